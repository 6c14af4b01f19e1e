"""The bundled instances."""

from pathlib import Path

from railgraph.base.validate import choice

_HERE = Path(__file__).parent


def names() -> list[str]:
    """The bundled instances, by name."""
    return sorted(readme.parent.name for readme in _HERE.glob("*/README.md"))


def example(name: str) -> Path:
    """Find a bundled instance. The command ``railgraph example`` lists them.

    Parameters
    ----------
    name
        Such as ``"regional-week"`` or ``"intercity"``.

    Returns
    -------
    pathlib.Path
        Its folder, to hand to a planner's ``read``.

    Examples
    --------
    >>> from railgraph import example
    >>> sorted(table.name for table in example("intercity").glob("*.csv"))
    ['legs.csv', 'units.csv']
    """
    return _HERE / choice("the example", name, names())
