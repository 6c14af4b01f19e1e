"""The bundled instances."""

from pathlib import Path

from railgraph.base.validate import choice

_HERE = Path(__file__).parent


def names() -> list[str]:
    """The bundled instances, by name."""
    return sorted(readme.parent.name for readme in _HERE.glob("*/README.md"))


def example(name: str) -> Path:
    """The folder of a bundled instance, to hand to a planner's ``read``."""
    return _HERE / choice("the example", name, names())
