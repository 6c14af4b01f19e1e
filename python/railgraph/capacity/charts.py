"""The pictures of a capacity plan, for the report and for matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.demand_map import demand_view
from railgraph.capacity.layout import positions
from railgraph.capacity.plan import Plan, design_of
from railgraph.io.names import station_label
from railgraph.results.charts import GREY, Charts, Front, Plot, charts
from railgraph.results.drawing import draw
from railgraph.results.shapes import dots, map_view, paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Viridis from light to dark, for each fifth of utilisation.
_SHADES = ("#B5DE2B", "#35B779", "#26828E", "#3E4989", "#440154")
_WIDTHS = 6


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw a map on which width shows tracks, size platforms and colour utilisation. Vehicles keep right.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> plan = capacity.solve(problem)
    >>> ax = capacity.plot(plan)
    """
    chart = _map(plan, positions(plan.problem))
    return draw(chart.views[0], ax, chart.title + ", with the platforms in brackets")


def plot_demand(plan: Plan, ax: Axes | None = None, *, carried: bool = False) -> Axes:
    """Draw a line between each two stations, as wide as their passengers.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.
    carried
        Show only the passengers that the plan carries.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> plan = capacity.solve(problem)
    >>> ax = capacity.plot_demand(plan)
    """
    view = demand_view(plan, positions(plan.problem), carried)
    return draw(view, ax, f"Passengers an hour, both ways: {view.name}")


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    trips = Front(title="Trips", table="trips", x="passengers", y="minutes")
    points = positions(plan.problem)
    views = [demand_view(plan, points, carried) for carried in (False, True)]
    caption = "Passengers an hour, both ways. Pairs with too few for a service are not carried."
    return Charts([_map(plan, points), Plot("Demand", views, caption), trips])


def _band(number: int) -> str:
    return f"{20 * number} to {20 * number + 20}% used"


def _map(plan: Plan, points: Floats) -> Plot:
    problem = plan.problem
    design = design_of(plan)
    lines = points[problem.links]
    along = np.diff(lines, axis=1).reshape(-1, 2)
    right = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    lines = lines + right[:, None] * np.ptp(points, axis=0).max() / 220
    width = np.ceil(_WIDTHS * design.tracks / max(design.tracks.max(), 1e-9))
    link_band = np.clip(np.nan_to_num(design.link_utilisation) * 5, 0, 4).astype(int)
    station_band = np.clip(np.nan_to_num(design.station_utilisation) * 5, 0, 4).astype(int)
    sizes = 4 + 12 * np.sqrt(design.platforms / max(design.platforms.max(), 1))
    bare = np.flatnonzero(width == 0)
    series = [
        paths(
            "no track",
            list(lines[bare]),
            colour=GREY,
            size=1,
            dash="dot",
            table="tracks",
            rows=bare,
        )
    ]
    for band, colour in enumerate(_SHADES):
        for size in range(1, _WIDTHS + 1):
            own = np.flatnonzero((link_band == band) & (width == size))
            look = {"colour": colour, "size": 0.4 + 0.7 * size, "table": "tracks", "rows": own}
            series += [paths(_band(band), list(lines[own]), **look)] if len(own) else []
        own = np.flatnonzero(station_band == band)
        series.append(
            dots(
                _band(band),
                points[own],
                size=sizes[own],
                colour=colour,
                table="platforms",
                rows=own,
            )
        )
    labels = [
        f"{station_label(problem, at)} ({count:g})" for at, count in enumerate(design.platforms)
    ]
    caption = f"Width is tracks, at most {design.tracks.max():.3g}; a dot's size is platforms, as in brackets."
    caption += " Vehicles keep right."
    if not np.isfinite(problem.position_km).all():
        caption += " Without coordinates, the stations are placed by their distances."
    return Plot(
        "Capacity and utilisation",
        [map_view(series, points, labels, np.argsort(-design.load))],
        caption,
    )
