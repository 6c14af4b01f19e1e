"""The planners by name, for plans that may be of any of them."""

from importlib import import_module
from pathlib import Path

from railgraph.errors import InputError
from railgraph.results.result import Result, Violation, planner_of

PLANNERS = (
    "rotations",
    "rakes",
    "fleet",
    "circulation",
    "circulation.trips",
    "deadhead",
    "pods",
    "capacity",
)


def load(folder: str | Path) -> Result:
    """Load the folder or workbook that ``save`` or ``--out`` wrote, with any edits made since.

    The plan is priced and checked again. Its status is ``invalid`` if it now breaks a rule; the
    planner's ``check(plan.problem, plan)`` says which. The stored bound is kept only while the
    stored input and settings are untouched.

    Parameters
    ----------
    folder
        The folder or the workbook.

    Returns
    -------
    Result
        The plan, of its planner's own kind.

    Examples
    --------
    >>> from railgraph import example, load, rakes
    >>> rakes.solve(rakes.read(example("suburban"))).save("plan")
    >>> load("plan").status
    'optimal'
    """
    from railgraph.results.record import Record
    from railgraph.results.saved import restore

    if not Path(folder).exists():
        raise InputError("there is no such file or folder", str(folder))
    path = Path(folder) if Path(folder).is_file() else Path(folder) / "plan.json"
    record = Record.read(path)
    if record.planner not in PLANNERS:
        raise InputError(f'"{record.planner}" is not a planner', str(path))
    return restore(record, path, import_module(f"railgraph.{record.planner}"))


def is_saved_plan(path: Path) -> bool:
    """Whether it is a folder or a workbook that ``save`` wrote."""
    from railgraph.io.write import is_our_workbook

    return (path / "plan.json").is_file() or (
        path.suffix.lower() == ".xlsx" and is_our_workbook(path)
    )


def violations(plan: Result) -> list[Violation]:
    """What the plan's own planner finds wrong with it."""
    planner = import_module(f"railgraph.{planner_of(plan)}")
    return planner.check(plan.problem, plan)
