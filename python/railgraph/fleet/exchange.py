"""Reads a fleet plan from its tables."""

from collections import defaultdict
from typing import Unpack

from railgraph.base.keywords import filled, forwards_to
from railgraph.errors import InputError
from railgraph.fleet.plan import Circulation, Operation, Plan, Shunt, priced
from railgraph.fleet.problem import Problem, SettingKeywords, Settings
from railgraph.io.names import names_of
from railgraph.io.source import Input, Source
from railgraph.lines.plan import section_text
from railgraph.lines.reader import find_sections
from railgraph.lines.units import Train, read_fleet, read_trains
from railgraph.results.report import noted

_SECTION = ("scenario", "line", "from", "to")


@forwards_to(Settings)
def read_plan(problem: Problem, source: Input, **settings: Unpack[SettingKeywords]) -> Plan:
    """Read a plan that someone else made or edited, so as to check it.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        A folder, a workbook or a dict with the tables ``fleet``, ``compositions``, ``shunting`` and
        ``circulations``.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> plan = fleet.solve(problem)
    >>> fleet.read_plan(problem, plan.tables()).units == plan.units
    True
    """
    tables = Source(source)
    trains = _trains(problem, tables)
    shunts = _shunts(problem, tables)
    circulations = _circulations(problem, tables)
    operations = tuple(
        Operation(trains[at], tuple(shunts[at]), tuple(circulations[at]))
        for at in range(len(problem.scenarios))
    )
    plan = priced(
        problem, filled(Settings, settings), read_fleet(tables, problem.units), operations
    )
    return noted(plan, tables.notes(of_plan=True))


def _trains(problem: Problem, tables: Source) -> list[tuple[Train, ...]]:
    """By scenario and section."""
    table = tables.table("compositions", [*_SECTION, "composition"])
    table.distinct(*_SECTION)
    scenario = table.lookup("scenario", problem.scenarios, "a scenario")
    places = zip(scenario, find_sections(table, problem.lines), strict=True)
    given = dict(zip(places, read_trains(table, "composition", problem.units), strict=True))
    sections = problem.sections
    trains = []
    for case, name in enumerate(problem.scenarios):
        for at, section in enumerate(sections):
            if (case, at) not in given:
                where = section_text(section, names_of(problem))
                message = f'scenario "{name}" has no row for {where}'
                raise InputError(message, "compositions")
        trains.append(tuple(given[case, at] for at in range(len(sections))))
    return trains


def _shunts(problem: Problem, tables: Source) -> dict[int, list[Shunt]]:
    """By scenario."""
    columns = ["scenario", "station", "from_line", "to_line", "composition"]
    table = tables.optional("shunting", columns)
    table.refuse(~table.filled("composition"), "composition", "is blank")
    station = table.texts("station")
    from_line = table.texts("from_line")
    to_line = table.texts("to_line")
    train = read_trains(table, "composition", problem.units)
    shunts = defaultdict(list)
    for row, case in enumerate(table.lookup("scenario", problem.scenarios, "a scenario").tolist()):
        shunts[case].append(Shunt(station[row], from_line[row], to_line[row], train[row]))
    return shunts


def _circulations(problem: Problem, tables: Source) -> dict[int, list[Circulation]]:
    """By scenario. A circulation's rows are its sections in order."""
    table = tables.optional("circulations", [*_SECTION, "circulation", "unit", "units"])
    name = table.texts("circulation")
    unit = table.lookup("unit", problem.units, "a unit type").tolist()
    units = table.integers("units").tolist()
    scenario = table.lookup("scenario", problem.scenarios, "a scenario").tolist()
    routes = defaultdict(list)
    for row, section in enumerate(find_sections(table, problem.lines).tolist()):
        routes[scenario[row], name[row], unit[row], units[row]].append(section)
    circulations = defaultdict(list)
    for (case, _, kind, count), sections in routes.items():
        circulations[case].append(Circulation(kind, tuple(sections), count))
    return circulations
