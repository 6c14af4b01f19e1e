"""A program as an MPS or LP file, for any solver to read."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from railgraph.errors import InputError, RailgraphError
from railgraph.io.write import write_file
from railgraph.solving.labels import Columns
from railgraph.solving.program import Program

# The LP format allows 255 characters.
_LONGEST_NAME = 230


def write_program(program: Program, path: Path) -> None:
    """Write the file that the path's ending asks for, whole or not at all."""
    import highspy

    ending = path.suffix.lower()
    if ending not in (".mps", ".lp"):
        raise InputError("the file's name must end in .mps or .lp", str(path))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{ending}"
        statuses = [highs.passModel(_highs_model(program)), highs.writeModel(str(draft))]
        if highspy.HighsStatus.kError in statuses:
            raise RailgraphError(f"HiGHS could not write the model as {path.name}")
        write_file(path, draft.read_bytes())


def _highs_model(program: Program) -> Any:
    import highspy

    form = program.standard_form()
    families = program.families
    matrix = sparse.vstack([family.widened(program.size) for family in families], "csc")
    sides = np.concatenate([family.side for family in families])
    senses = np.concatenate([np.full(len(family.side), family.sense) for family in families])
    kinds = [highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger]

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.sense_ = highspy.ObjSense.kMaximize if program.maximises else highspy.ObjSense.kMinimize
    model.col_cost_, model.offset_ = program.costs()
    model.col_lower_ = form.lower
    model.col_upper_ = form.upper
    model.integrality_ = [kinds[whole] for whole in form.whole.tolist()]
    model.row_lower_ = np.where(senses == "<=", -np.inf, sides)
    model.row_upper_ = np.where(senses == ">=", np.inf, sides)
    model.a_matrix_.start_ = matrix.indptr
    model.a_matrix_.index_ = matrix.indices
    model.a_matrix_.value_ = matrix.data
    model.col_names_ = _distinct(
        [_names(block.name, block.labels(), len(block.lower)) for block in program.blocks]
    )
    model.row_names_ = _distinct(
        [_names(family.name, family.labels(), len(family.side)) for family in families]
    )
    return model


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


def _distinct(parts: Sequence[list[str]]) -> list[str]:
    """Labels that differ only in other scripts or in signs are told apart by their position."""
    names = [name for part in parts for name in part]
    seen = set()
    for at, name in enumerate(names):
        if name in seen:
            names[at] = f"{name}_{at}"
        seen.add(name)
    return names
