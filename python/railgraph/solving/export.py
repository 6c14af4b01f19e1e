"""A program as an MPS or LP file, in the plain forms that every solver reads alike.

CBC and GLPK know no short section names in LP, and no ``OBJSENSE`` in MPS. They disagree on a constant
in the objective, and on the default bounds of an integer. So none of those is used.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.errors import InputError
from railgraph.io.write import check_file, write_file
from railgraph.solving.form import StandardForm
from railgraph.solving.labels import Columns
from railgraph.solving.program import Program

# CBC takes 100 characters, and a name that stands twice gains its position.
_LONGEST_NAME = 88
_TERMS_A_LINE = 4
_MARK = "Written by railgraph."
# The first releases had HiGHS write the file, and show by the labels in its names.
_EARLIER = re.compile(rb"(\\ File written by HiGHS|NAME\s*\n).*?\w\(\w+[,)]", re.S)


@dataclass(frozen=True, eq=False)
class _Model:
    """The last column is fixed at 1, and its cost is the objective's constant."""

    form: StandardForm
    maximises: bool
    columns: list[str]
    rows: list[str]


def write_program(program: Program, path: Path) -> None:
    """Write the file that the path's ending asks for, whole or not at all."""
    ending = path.suffix.lower()
    if ending not in (".mps", ".lp"):
        raise InputError("the file's name must end in .mps or .lp", str(path))
    check_file(path, None, _is_own_model)
    model = _named(program)
    lines = _lp_lines(model) if ending == ".lp" else _mps_lines(model)
    write_file(path, "".join(f"{line}\n" for line in lines).encode())


def _is_own_model(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(4000)
    except OSError:
        return False
    return head[2:].startswith(_MARK.encode()) or bool(_EARLIER.match(head))


def _named(program: Program) -> _Model:
    compiled = program.compile()
    form = compiled.form
    # What has no name is what cvxpy adds to make a user's constraints linear.
    columns = np.array(_names("added", {}, len(form.cost)), object)
    rows = np.array(_names("added", {}, len(form.side)), object)
    for name, variable in program.variables.items():
        columns[compiled.columns[variable.id]] = _names(name, program.labels[name](), variable.size)
    for name, own in compiled.rows.items():
        rows[own] = _names(name, program.labels[name](), len(own))
    is_true = np.where(form.equal, form.side == 0, form.side >= 0)
    says_something = (np.diff(form.matrix.indptr) > 0) | ~is_true
    form = form.of_rows(says_something).with_constant(compiled.constant)
    # GLPK refuses an integer whose bound is not whole.
    lower = np.where(form.whole, np.ceil(form.lower - 1e-9), form.lower)
    upper = np.where(form.whole, np.floor(form.upper + 1e-9), form.upper)
    form = replace(form, lower=lower, upper=upper)
    column_names = [*_distinct(columns.tolist()), "constant"]
    return _Model(form, compiled.sign < 0, column_names, _distinct(rows[says_something].tolist()))


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _lp_lines(model: _Model) -> Iterator[str]:
    yield f"\\ {_MARK}"
    yield "Maximize" if model.maximises else "Minimize"
    form = model.form
    cost = -form.cost if model.maximises else form.cost
    # Every column stands here, since CBC drops one that it meets only among the bounds.
    yield f" objective: {_terms(model, np.arange(len(cost)), cost)}"
    yield "Subject To"
    matrix = form.matrix
    for at, name in enumerate(model.rows):
        entries = slice(matrix.indptr[at], matrix.indptr[at + 1])
        terms = _terms(model, matrix.indices[entries], matrix.data[entries]) or "0 constant"
        if math.isfinite(form.side[at]):
            yield f" {name}: {terms} {'=' if form.equal[at] else '<='} {_number(form.side[at])}"
    yield "Bounds"
    for name, lower, upper in zip(model.columns, form.lower, form.upper, strict=True):
        if upper < math.inf:
            yield f" {_number(lower)} <= {name} <= {_number(upper)}"
        elif lower:
            yield f" {name} free" if lower == -math.inf else f" {name} >= {_number(lower)}"
    if any(form.whole):
        yield "General"
        yield from (
            f" {name}" for name, whole in zip(model.columns, form.whole, strict=True) if whole
        )
    yield "End"


def _terms(model: _Model, columns: Ints, values: Floats) -> str:
    terms = [
        f"{'-' if value < 0 else '+'} {_number(abs(value))} {model.columns[column]}"
        for column, value in zip(columns.tolist(), values.tolist(), strict=True)
    ]
    lines = (terms[at : at + _TERMS_A_LINE] for at in range(0, len(terms), _TERMS_A_LINE))
    return "\n  ".join(map(" ".join, lines))


def _mps_lines(model: _Model) -> Iterator[str]:
    form = model.form
    yield f"* {_MARK}"
    if model.maximises:
        yield "* The model maximises. Its objective is negated here, so the optimum is too."
    yield "NAME railgraph FREE"
    yield "ROWS"
    yield " N objective"
    for name, equal, side in zip(model.rows, form.equal, form.side, strict=True):
        yield f" {'E' if equal else 'L' if math.isfinite(side) else 'N'} {name}"
    yield "COLUMNS"
    yield from _mps_columns(model)
    yield "RHS"
    for name, side in zip(model.rows, form.side, strict=True):
        if side and math.isfinite(side):
            yield f" RHS {name} {_number(side)}"
    yield "BOUNDS"
    for name, lower, upper in zip(model.columns, form.lower, form.upper, strict=True):
        yield f" LO BOUND {name} {_number(lower)}" if lower > -math.inf else f" MI BOUND {name}"
        yield f" UP BOUND {name} {_number(upper)}" if upper < math.inf else f" PL BOUND {name}"
    yield "ENDATA"


def _mps_columns(model: _Model) -> Iterator[str]:
    form = model.form
    matrix = form.matrix.tocsc()
    among_integers = False
    for at, name in enumerate(model.columns):
        if form.whole[at] != among_integers:
            among_integers = form.whole[at]
            yield f" MARKER 'MARKER' '{'INTORG' if among_integers else 'INTEND'}'"
        yield f" {name} objective {_number(form.cost[at])}"
        entries = slice(matrix.indptr[at], matrix.indptr[at + 1])
        for row, value in zip(
            matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True
        ):
            yield f" {name} {model.rows[row]} {_number(value)}"


def _names(name: str, labels: Columns, size: int) -> list[str]:
    """Such as ``trains(s1,d2,k3)``; entries without labels are numbered."""
    stem = _plain(name)
    # LP readers take a name with one of these beginnings for a number.
    if re.match(r"[\de]|inf|nan", stem, re.I):
        stem = "_" + stem
    rows = zip(*labels.values(), strict=True) if labels else ([at] for at in range(size))
    return [f"{stem}({','.join(map(_plain, row))})"[:_LONGEST_NAME] for row in rows]


def _plain(label: object) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", str(label))


def _distinct(names: list[str]) -> list[str]:
    """Labels that differ only in other scripts or in signs are told apart by their position."""
    seen = set()
    for at, name in enumerate(names):
        if name in seen:
            names[at] = f"{name}_{at}"
        seen.add(name)
    return names
