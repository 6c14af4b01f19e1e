"""The bundled instances."""

from pathlib import Path

from railgraph.base.validate import choice

_HERE = Path(__file__).parent


def names() -> list[str]:
    """The bundled instances, by name."""
    return sorted({table.parent.name for table in _HERE.glob("*/*.csv")})


def example(name: str) -> Path:
    """The folder of a bundled instance, to hand to a planner's ``read``."""
    return _HERE / choice("the example", name, names())
