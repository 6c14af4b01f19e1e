"""The public surface. surface.txt lists it; a line may be added, but never changed or removed."""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import railgraph
from railgraph.cli import group

LISTED = Path(__file__).with_name("surface.txt")


def arguments(function):
    for at, each in enumerate(inspect.signature(function).parameters.values()):
        if (
            each.name != "self"
            and not each.name.startswith("_")
            and each.kind is not each.VAR_KEYWORD
        ):
            yield each.name + f"@{at}" * (each.kind is each.POSITIONAL_OR_KEYWORD)


def members(name, thing):
    yield name
    if inspect.ismodule(thing):
        for child in thing.__all__:
            yield from members(f"{name}.{child}", getattr(thing, child))
    elif inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from (f"{name}({argument})" for argument in arguments(thing))
    elif inspect.isclass(thing):
        own = {
            key
            for base in thing.__mro__
            if base.__module__.startswith("railgraph")
            for key in vars(base)
        }
        own |= (
            {field.name for field in dataclasses.fields(thing)}
            if dataclasses.is_dataclass(thing)
            else set()
        )
        for child in sorted(key for key in own if not key.startswith("_")):
            yield from members(f"{name}.{child}", getattr(thing, child, None))
        if "__init__" in vars(thing) and not dataclasses.is_dataclass(thing):
            yield from (f"{name}({argument})" for argument in arguments(thing.__init__))


def surface():
    flags = (
        f"$ {name} {flag}"
        for name, command in group.commands.items()
        for each in command.params
        for flag in each.opts
    )
    return {*members("railgraph", railgraph), *flags}


def test_nothing_public_is_removed_and_nothing_is_public_by_accident():
    listed = set(LISTED.read_text().splitlines())
    now = surface()
    assert listed - now == set(), "programs depend on these"
    assert now - listed == set(), "make these private, or add them to surface.txt"


def test_rakes_and_plain_rotations_never_import_cvxpy():
    script = (
        "import sys; from railgraph import example, rakes, rotations\n"
        "rakes.solve(rakes.read(example('suburban')), max_deadhead_km=10).summary()\n"
        "rotations.solve(rotations.read(example('regional-week'))).summary()\n"
        "print('cvxpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_importing_loads_nothing_heavy():
    script = (
        "import sys, railgraph.cli; print({'numpy', 'polars', "
        "'scipy', 'cvxpy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
