"""A picture is described once, so the report and matplotlib show the same."""

import math
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure
from railgraph import capacity, circulation, example, rakes, rotations
from railgraph.results.charts import charts

from tests.support import table

LINKS = table("from to km", ("A", "B", 10))


def spans(ax, name):
    """The start and the end of each box of a series."""
    (boxes,) = (each for each in ax.collections if each.get_label() == name)
    return sorted(tuple(box.vertices[:2, 0]) for box in boxes.get_paths())


def test_an_empty_run_of_rakes_takes_its_allowance():
    services = table(
        "service origin destination departure arrival",
        ("1", "A", "B", "06:00", "07:00"),
        ("2", "A", "B", "09:00", "10:00"),
    )
    problem = rakes.read({"services": services, "links": LINKS})
    plan = rakes.solve(problem, max_deadhead_km=10, deadhead_allowance_s="5min")
    expected = (7 * 3600, 7 * 3600 + 900 + 300)
    assert spans(rakes.plot(plan, Figure().add_subplot()), "running empty") == [expected]
    assert tuple(charts(plan).charts[0].views[0].series[-1].x) == expected


def test_a_circulation_shows_its_empty_runs():
    legs = table("train from departure to arrival seats", ("1", "A", "06:00", "B", "07:00", 50))
    units = table("unit seats carriages price", ("u", 100, 2, 1))
    problem = circulation.read({"legs": legs, "units": units, "links": LINKS})
    plan = circulation.solve(problem, max_deadhead_km=math.inf)
    ax = circulation.plot(plan, Figure().add_subplot())
    assert spans(ax, "running empty") == [(7 * 3600, 7 * 3600 + 900)]


def test_slots_that_overlap_at_a_station_add_up():
    services = table(
        "service origin destination departure arrival km", ("1", "A", "A", "06:00", "07:00", 5)
    )
    slots = table(
        "slot station start end tracks",
        ("x", "A", "10:00", "14:00", 1),
        ("y", "A", "12:00", "16:00", 2),
    )
    plan = rotations.solve(
        rotations.read({"services": services, "slots": slots}, days=1), maintenance_km=9
    )
    (workshops,) = (chart for chart in charts(plan).charts if chart.title == "Workshops")
    assert workshops.views[0].series[0].table["tracks"].tolist() == [1, 3, 2]


def test_no_two_names_overlap_in_a_small_map():
    plan = capacity.solve(capacity.read(example("north-holland")), gap=0.05)
    ax = capacity.plot(plan, Figure(figsize=(5, 3)).add_subplot())
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) > 5
    assert not np.any([one.overlaps(other) for one, other in combinations(boxes, 2)])
