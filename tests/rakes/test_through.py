"""Services that one vehicle must run in a row."""

import dataclasses
from itertools import permutations

import networkx as nx
import polars as pl
import pytest
import railgraph
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, rakes

from tests.rakes import reference
from tests.support import fewer, rules, table

ROWS = [
    ("in", "A", "B", "8:00", "8:20", "on"),
    ("other", "B", "A", "8:30", "8:50", None),
    ("on", "B", "C", "8:40", "9:00", None),
]


def problem_of(rows):
    return rakes.read(table("service origin destination departure arrival continues_as", *rows))


@st.composite
def linked(draw):
    """A problem without through runs, the same with some, and those as a dict of positions."""
    plain = draw(reference.problems(8))
    takes_time = plain.arrival_s > plain.departure_s
    following = {}
    for first, second in permutations(range(len(plain.services)), 2):
        free = first not in following and second not in following.values()
        fits = (
            plain.arrival_s[first] <= plain.departure_s[second]
            and plain.pool[first] == plain.pool[second]
        )
        if free and fits and takes_time[first] and takes_time[second] and draw(st.booleans()):
            following[first] = second
    names = [
        plain.services[following[at]] if at in following else None
        for at in range(len(plain.services))
    ]
    tables = plain.tables()
    tables["services"] = tables["services"].with_columns(
        pl.Series("continues_as", names, pl.String)
    )
    return plain, rakes.read(tables), following


def way_m(problem, first, second):
    """Along the track; without any, nothing is known."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(problem.stations)))
    for (start, end), metres in zip(problem.links.tolist(), problem.link_m.tolist(), strict=True):
        graph.add_edge(start, end, weight=metres)
    lengths = nx.single_source_dijkstra_path_length(graph, int(problem.destination[first]))
    return lengths.get(problem.origin[second], 0)


@given(linked(), reference.bounds)
def test_the_plan_is_that_of_brute_force_on_the_links_that_are_left(case, bounds):
    plain, problem, following = case
    # The way between distant stops takes its time at 40 km/h, or the link is dropped.
    ways = {pair: way_m(plain, *pair) for pair in following.items()}
    following = {
        first: second
        for (first, second), metres in ways.items()
        if 0.09 * metres <= plain.departure_s[second] - plain.arrival_s[first]
    }
    links = {
        (first, second): cost
        for (first, second), cost in reference.links(plain, **bounds).items()
        if first not in following and second not in following.values()
    }
    links |= {pair: (0, ways[pair]) for pair in following.items()}
    plan = rakes.solve(problem, **bounds)
    best = reference.optimum(len(plain.services), links)
    assert (plan.fleet, round(plan.deadhead_km * 1000), plan.wait_s) == best
    assert set(rakes.link_graph(problem, **bounds).edge_list()) == set(links)
    assert rakes.refine(plan).fleet == plan.fleet
    assert rules(rakes.check(problem, dataclasses.replace(plan, bound=plan.fleet + 1))) == {"proof"}
    shortages = rakes.audit(problem, rakes=0, **bounds).shortages
    assert sum(each.rakes for each in shortages) == plan.fleet


@fewer
@given(linked())
def test_a_sweeps_rows_are_those_of_their_plans(case):
    _, problem, _ = case
    grid = {"turnaround_s": [0], "max_wait_s": [120, 9000], "deadhead_speed_kmh": [40]}
    study = rakes.sweep(problem, max_deadhead_km=[0, 5], **grid)
    for row in study.rows().to_dicts():
        measures = study.plan(row["row"]).objectives
        assert measures == pytest.approx({name: row[name] for name in measures}, abs=1e-3)


def test_a_saved_plan_keeps_its_through_runs_and_one_that_cuts_them_is_caught(tmp_path):
    problem = problem_of(ROWS)
    rakes.solve(problem, turnaround_s=3600).save(tmp_path)
    loaded = railgraph.load(tmp_path)
    assert (loaded.status, loaded.rakes) == ("optimal", [["in", "on"], ["other"]])
    cut = rakes.read_plan(problem, [["in", "other"], ["on"]])
    assert rules(rakes.check(problem, cut)) == {"through"}


def test_an_audit_may_drop_half_of_a_through_run_or_add_a_service():
    extra = table("service origin destination departure arrival", ("new", "A", "B", "9:00", "9:20"))
    audit = rakes.audit(problem_of(ROWS), drop=["on"], add=extra)
    assert audit.plan.rakes == [["in", "other", "new"]]


def test_a_shift_that_parts_a_through_run_gets_a_note():
    audit = rakes.audit(problem_of(ROWS), shift_s={"in": 1500})
    assert (audit.plan.fleet, audit.sufficient) == (3, False)
    assert "no train arrives in time to run through as on." in audit.summary()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("late", "A", "B", "8:10", "8:35", "other"), 'row 4: continues_as "other" must'),
        (("twin", "A", "B", "8:00", "8:20", "on"), "already in row 1"),
        (("typo", "A", "B", "8:00", "8:20", "othr"), 'did you mean "other"'),
    ],
)
def test_an_impossible_through_run_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        problem_of([*ROWS, row])
