"""Reads a trip-based plan from its tables."""

from typing import Unpack

from railgraph.base.keywords import filled, forwards_to
from railgraph.circulation.trips.plan import Plan, priced
from railgraph.circulation.trips.problem import Problem, SettingKeywords, Settings, chosen_line
from railgraph.circulation.trips.regular import Regular
from railgraph.errors import InputError
from railgraph.io.source import Input, Source
from railgraph.lines.reader import find_sections
from railgraph.lines.units import read_fleet, read_trains
from railgraph.results.report import noted

_KEYS = ("scenario", "trip", "line", "from", "to")


@forwards_to(Settings)
def read_plan(problem: Problem, source: Input, **settings: Unpack[SettingKeywords]) -> Plan:
    """Read a plan that someone else made or edited, so as to check it.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        A folder, a workbook or a dict with the tables ``fleet`` and ``compositions``.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import example
    >>> from railgraph.circulation import trips
    >>> problem = trips.read(example("line-3500"), scenarios=1)
    >>> plan = trips.solve(problem, max_units=2)
    >>> trips.read_plan(problem, plan.tables()).units == plan.units
    True
    """
    tables = Source(source)
    rules = filled(Settings, settings)
    line = chosen_line(problem, rules)
    table = tables.table("compositions", [*_KEYS, "composition"])
    scenarios = len(line.scenarios)
    trips = Regular(line, rules).trips
    sections = len(line.sections)
    table.distinct(*_KEYS)
    places = zip(
        table.lookup("scenario", line.scenarios, "a scenario"),
        table.integers("trip", least=1, most=trips) - 1,
        find_sections(table, line.lines),
        strict=True,
    )
    given = dict(zip(places, read_trains(table, "composition", line.units), strict=True))
    if len(given) < scenarios * trips * sections:
        raise InputError(
            f"each scenario needs a row for every section of trips 1 to {trips}", table.name
        )
    trains = [
        [[given[case, trip, at] for at in range(sections)] for trip in range(trips)]
        for case in range(scenarios)
    ]
    plan = priced(problem, rules, read_fleet(tables, line.units), trains)
    return noted(plan, tables.notes(of_plan=True))
