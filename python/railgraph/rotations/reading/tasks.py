"""Reads the tasks, and which of them each slot does."""

import math

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.base.validate import within_limit
from railgraph.base.wording import suggestion
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.rotations.problem import Problem, side_tables_of, with_side_tables
from railgraph.rotations.problem.settings import MOST_DAYS, MOST_KM
from railgraph.rotations.problem.tasks import MAINTENANCE, Tasks
from railgraph.timetable.pool_names import EITHER, PoolNames

_MOST_TASKS = 20


def with_tasks(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``tasks``, if there is one. A row for a pool overrides one for all."""
    table = tables.optional("tasks", ["task"], ["every_km", "every_days", "pool"])
    if not len(table):
        return problem
    names = tuple(dict.fromkeys([MAINTENANCE, *table.texts("task")]))
    within_limit(len(table.present("task")), _MOST_TASKS, "there are {} tasks", table.name)
    has_mark = np.array([EITHER in name for name in table.texts("task")])
    table.refuse(has_mark, "task", f"has a {EITHER}, which parts the tasks of a slot")
    table.distinct("task", "pool")
    table.refuse_a_footer("task")
    has_limit = table.filled("every_km") | table.filled("every_days")
    table.refuse(~has_limit, "task", "needs every_km or every_days")
    given = [
        table.numbers("every_km", default=math.nan, most=MOST_KM, positive=True, counts=True),
        table.numbers("every_days", default=math.nan, most=MOST_DAYS, positive=True),
    ]

    pools = PoolNames(problem.pools)
    task = table.find("task", names)
    row, name = pools.read_several(table)
    kept, pool = pools.by_pool(name, task[row])
    row = row[kept]
    limits = np.full((2, len(names), len(problem.pools)), math.nan)
    for values, by_task in zip(given, limits, strict=True):
        by_task[task[row[pool < 0]]] = values[row[pool < 0], None]
        by_task[task[row[pool >= 0]], pool[pool >= 0]] = values[row[pool >= 0]]
    slots = side_tables_of(problem).slots.without_any(len(names))
    return with_side_tables(problem, tasks=Tasks(names, *limits), slots=slots)


def tasks_done(problem: Problem, table: Table) -> Bools:
    """By row and task, whether the column ``tasks`` names it. A blank is all."""
    names = side_tables_of(problem).tasks.names
    column = table["tasks"]
    does = np.ones((len(column.values), len(names)), bool)
    for code in column.used():
        listed = [name.strip() for name in column.values[code].split(EITHER)]
        if listed == [""]:
            continue
        if unknown := [name for name in listed if name not in names]:
            advice = suggestion(unknown[0], names) or f"; part them with {EITHER}" * (
                len(names) > 1
            )
            fault = f'names "{unknown[0]}", which is not in the table tasks{advice}'
            raise table.error(int((column.codes == code).argmax()), fault, "tasks")
        does[code] = np.isin(names, listed)
    return does[column.codes]
