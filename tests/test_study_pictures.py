"""Every study has pictures, and they show the numbers of its table."""

from dataclasses import replace
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
from matplotlib.collections import PolyCollection
from railgraph import (
    InputError,
    capacity,
    compare_models,
    deadhead,
    example,
    fleet,
    plot_study,
    pods,
    rakes,
    rotations,
)
from railgraph.crossplanner.studies import study_report

from tests.browser import new_page, shown
from tests.rotations.test_batteries import to_study


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def page(browser):
    """One for all studies, since starting a page takes as long as drawing it."""
    with new_page(browser) as page:
        yield page


def line(scenarios=4):
    return fleet.sample(fleet.read(example("line-3500")), scenarios)


def calm_or_crowded():
    problem = line(2)
    return replace(problem, demand=problem.demand * [[0.2], [1.1]])


def against_the_dispatcher(study, values):
    folder = example("chongqing-line-3")
    problem = deadhead.read(folder)
    theirs = deadhead.read_plan(problem, folder / "dispatcher-plan.csv")
    return study(problem, values, against=theirs)


def grid():
    return capacity.grid_network(5)


STUDIES = {
    "sample": lambda: line().tables()["demand"],
    "evaluate": lambda: fleet.evaluate(line(), {"VIRM6": 18}),
    "sample-size": lambda: fleet.sample_size_study(line(), [1, 4], repeats=3),
    "mean-demand": lambda: fleet.mean_demand_study(calm_or_crowded(), [0.01, 100]),
    "shunting": lambda: fleet.shunting_study(line(2)),
    "unit-types": lambda: fleet.unit_types_study(line(2), [["VIRM4"], line().units]),
    "purchase-weight": lambda: fleet.purchase_weight_study(line(2), [0.01, 1]),
    "model": lambda: fleet.model_study(fleet.read(example("line-3500")), [1, 2], gap=0),
    "models": lambda: compare_models(fleet.read(example("line-3500")), [420, 1140]),
    "switches": lambda: against_the_dispatcher(deadhead.switches_study, [[], ["k3"]]),
    "period": lambda: against_the_dispatcher(deadhead.period_study, [3060, 3600, 4320]),
    "front": lambda: deadhead.front_study(deadhead.read(example("chongqing-line-3"))),
    "starts": lambda: pods.starts_study(pods.read(example("pods-four-stations")), [1, 2]),
    "charging": lambda: rotations.charging_study(to_study()),
    "extra-units": lambda: rotations.extra_units_study(rotations.read(example("city-feed"))),
    "vehicle-size": lambda: capacity.vehicle_size_study(grid(), [24, 48]),
    "track-capacity": lambda: capacity.track_capacity_study(grid(), [180, 30]),
    "demand-pattern": lambda: capacity.demand_pattern_study(grid(), ["uniform"]),
}


@cache
def table_of(study):
    return STUDIES[study]()


def heights(ax):
    boxes = [each for each in ax.collections if isinstance(each, PolyCollection)]
    return [np.diff(box.vertices[1:3, 1]).item() for each in boxes for box in each.get_paths()]


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_has_its_pictures_on_paper_and_in_its_report(page, tmp_path, study):
    table = table_of(study)
    report = study_report(study, line(), table)
    *pictures, _ = report.charts()
    assert pictures
    for number, picture in enumerate(pictures, 1):
        ax = plot_study(table, picture=number)
        assert ax.get_title("left") == picture.title
        assert ax.patches or ax.collections
    report.save(tmp_path)
    with shown(page, tmp_path):
        assert page.evaluate("figures.filter((each) => each.plot).length") == len(pictures) + 1


def test_figure_8_has_a_bar_for_each_plan_under_the_dispatchers_line():
    ax = plot_study(table_of("period"))
    assert heights(ax) == pytest.approx([444.697, 437.229])
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["51", "60", "72"]
    assert ax.collections[-1].get_segments()[0][:, 1] == pytest.approx(473.379)
    savings = heights(plot_study(table_of("period"), picture=2))
    assert savings == pytest.approx([6.1, 7.6], abs=0.05)


def test_a_box_plot_spans_the_samples_of_its_size():
    table = table_of("sample-size")
    small = table.filter(size=1)["objective"]
    ranges, _, medians = plot_study(table, picture=2).collections
    assert ranges.get_segments()[0][:, 1] == pytest.approx([small.min(), small.max()])
    assert medians.get_segments()[0][:, 1] == pytest.approx(small.median())


def test_stacked_costs_reach_the_objective_and_shares_a_hundred():
    table = table_of("vehicle-size")
    totals = np.reshape(heights(plot_study(table)), (4, 2)).sum(axis=0)
    assert totals == pytest.approx(table["objective"].to_numpy())
    shares = heights(plot_study(table_of("purchase-weight"), picture=2))
    assert np.reshape(shares, (2, 2)).sum(axis=0) == pytest.approx(100)


def test_sr_and_su_are_what_the_stochastic_fleet_saves():
    table = table_of("mean-demand")
    ours, theirs = (table.filter(planned_for=each) for each in ("stochastic", "mean"))
    missing = theirs["shortage_seats"] - ours["shortage_seats"]
    assert missing.max() > 0
    assert theirs["shortage_reduction"].to_list() == missing.to_list()
    assert theirs["saved_units"].to_list() == (theirs["fleet"] - ours["fleet"]).to_list()
    assert table["fleet"].to_list() == table.select(pl.col("^units_.*$")).sum_horizontal().to_list()


def test_tables_6_and_8_have_the_reference_values():
    objectives = table_of("model")["objective"].to_list()
    assert objectives == pytest.approx([147.06, 153.06, 153.06], abs=0.01)
    assert table_of("unit-types")["compositions"].to_list() == [3, 21]


def test_another_table_or_picture_is_refused():
    with pytest.raises(InputError, match="not a study's table"):
        plot_study(pl.DataFrame({"a": [1]}))
    with pytest.raises(InputError, match="picture"):
        plot_study(table_of("starts"), picture=2)


def test_a_marked_circulation_runs_over_its_sections_and_closes():
    plan = fleet.solve(fleet.read(example("line-3500")))
    sections = plan.tables()["circulations"].filter(circulation=1)
    ax = fleet.plot(plan, circulation=1)
    stations = [tick.get_text() for tick in ax.get_xticklabels()]
    passed = [stations[int(column)] for column, _ in ax.collections[0].get_segments()[0]]
    assert passed[::2] == [*sections["from"], sections["from"][0]]
    with pytest.raises(InputError, match="no circulations"):
        fleet.plot(fleet.solve(plan.problem, model="flow"), circulation=1)


def test_the_demand_map_loses_the_pairs_that_get_no_service():
    plan = capacity.solve(capacity.read(example("north-holland")), gap=0.05)
    trips = plan.tables()["trips"]
    for carried, column, total in [(False, "passengers", "7,003"), (True, "carried", "4,868")]:
        ends = trips.filter(pl.col(column) > 0).select("origin", "destination")
        ax = capacity.plot_demand(plan, carried=carried)
        drawn = sum(len(band.get_segments()) for band in ax.collections[:-1])
        assert drawn == len(set(map(frozenset, ends.iter_rows())))
        assert total in ax.get_title("left")


def test_the_minima_of_the_fronts_are_drawn():
    grid = {"turnaround_s": [0, 300], "max_wait_s": [1200, 3600], "deadhead_speed_kmh": 40}
    sweep = rakes.sweep(rakes.read(example("suburban")), **grid)
    drawn = rakes.plot_minima(sweep, "km_std").collections[-1].get_offsets()
    assert drawn.tolist() == sweep.fronts().select("front", "km_std").to_numpy().tolist()
