"""Common marks of charts, from arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Floats
from railgraph.results.charts import Axis, Series, View

_KM_PER_DEGREE = 111.2


def ends(first: ArrayLike, second: ArrayLike) -> Floats:
    """The coordinates of marks that have two points each."""
    return np.column_stack(np.broadcast_arrays(first, second)).ravel()


def bars(
    name: str, row: ArrayLike, start: ArrayLike, end: ArrayLike, height: float = 0.7, **look: Any
) -> Series:
    """Spans of time, each in a row."""
    middle = np.asarray(row)
    y = ends(middle - height / 2, middle + height / 2)
    return Series(name=name, form="boxes", x=ends(start, end), y=y, **look)


def curve(name: str, x: ArrayLike, y: ArrayLike, **look: Any) -> Series:
    """One line through all the points."""
    form = look.pop("form", "lines")
    return Series(name=name, form=form, x=x, y=y, offsets=[0, np.size(x)], **look)


def paths(name: str, each: Sequence[ArrayLike], **look: Any) -> Series:
    """A line through each list of (x, y)."""
    points = [np.asarray(own, float).reshape(-1, 2) for own in each]
    x, y = np.concatenate([np.zeros((0, 2)), *points]).T
    offsets = np.cumsum([0, *map(len, points)])
    return Series(name=name, form="lines", x=x, y=y, offsets=offsets, **look)


def dots(name: str, points: Floats, **look: Any) -> Series:
    """A dot at each (x, y)."""
    return Series(name=name, form="dots", x=points[:, 0], y=points[:, 1], **look)


def strokes(name: str, x: ArrayLike, y: ArrayLike, **look: Any) -> Series:
    """Straight lines, from the coordinates of their :func:`ends`."""
    return Series(name=name, form="lines", x=x, y=y, **look)


def map_view(
    series: Sequence[Series], points: Floats, labels: Sequence[str], order: Iterable[int]
) -> View:
    """A map whose stations are named in this order, as far as there is room."""
    named = [(points[at, 0], points[at, 1], labels[at]) for at in order]
    return View(x=Axis(kind="map"), y=Axis(kind="map"), series=series, labels=named)


def row_axis(title: str, names: Sequence[str]) -> Axis:
    """A row for each name."""
    return Axis(kind="rows", title=title, names=list(enumerate(names)), downward=True)


def projected(points: Mapping[str, tuple[float, float]], stations: Sequence[str]) -> Floats:
    """Each station's km east and north; NaN where it has no coordinates."""
    unknown = (np.nan, np.nan)
    latitude, longitude = (
        np.array([points.get(each, unknown) for each in stations]).reshape(-1, 2).T
    )
    known = np.flatnonzero(np.isfinite(latitude))
    if not len(known):
        return np.column_stack([longitude, latitude])
    east = (longitude - longitude[known[0]] + 180) % 360 - 180
    narrowing = np.cos(np.radians(latitude[known].mean()))
    return _KM_PER_DEGREE * np.column_stack([east * narrowing, latitude - latitude[known[0]]])
