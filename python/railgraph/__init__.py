"""Rolling-stock planning: real files in, a checked plan with a proven bound out.

Each planner is a subpackage with ``read``, ``solve`` and ``check``. They load on first use, which
keeps ``import railgraph`` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from railgraph.crossplanner.planners import load
from railgraph.errors import (
    CycleError,
    InputError,
    InputWarning,
    LimitError,
    NoPlanError,
    RailgraphError,
)
from railgraph.examples import example
from railgraph.results.report import Report
from railgraph.results.result import Result, Violation

if TYPE_CHECKING:
    from railgraph import capacity, circulation, deadhead, fleet, graph, pods, rakes, rotations
    from railgraph.crossplanner.comparison import compare_models
    from railgraph.crossplanner.side_by_side import Comparison, compare
    from railgraph.crossplanner.studies import plot_study
    from railgraph.deriving.derive import derive
    from railgraph.results.model import Model

__all__ = [
    "Comparison",
    "CycleError",
    "InputError",
    "InputWarning",
    "LimitError",
    "Model",
    "NoPlanError",
    "RailgraphError",
    "Report",
    "Result",
    "Violation",
    "capacity",
    "circulation",
    "compare",
    "compare_models",
    "deadhead",
    "derive",
    "example",
    "fleet",
    "graph",
    "load",
    "plot_study",
    "pods",
    "rakes",
    "rotations",
]

# These need NumPy, so they load on first use like the planners.
_LOADED_LATE = {
    "Comparison": "railgraph.crossplanner.side_by_side",
    "compare": "railgraph.crossplanner.side_by_side",
    "Model": "railgraph.results.model",
    "compare_models": "railgraph.crossplanner.comparison",
    "derive": "railgraph.deriving.derive",
    "plot_study": "railgraph.crossplanner.studies",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("railgraph")
    if name in _LOADED_LATE:
        return getattr(import_module(_LOADED_LATE[name]), name)
    if name in __all__:
        return import_module(f"railgraph.{name}")
    raise AttributeError(f"module 'railgraph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
