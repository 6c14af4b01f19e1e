"""The charts in the report of a capacity plan."""

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.demand_map import demand_view
from railgraph.capacity.layout import positions
from railgraph.capacity.plan import Plan, design_of
from railgraph.io.names import station_label
from railgraph.results.charts import GREY, Charts, Front, Plot, charts
from railgraph.results.shapes import dots, map_view, paths

# Viridis from light to dark, for each fifth of utilisation.
_SHADES = ("#B5DE2B", "#35B779", "#26828E", "#3E4989", "#440154")
_WIDTHS = 6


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
    labels = [station_label(problem, at) for at in range(len(points))]
    caption = f"Width is tracks, at most {design.tracks.max():.3g}; a dot's size is platforms. Vehicles keep right."
    if not np.isfinite(problem.position_km).all():
        caption += " Without coordinates, the stations are placed by their distances."
    return Plot(
        "Capacity and utilisation",
        [map_view(series, points, labels, np.argsort(-design.load))],
        caption,
    )
