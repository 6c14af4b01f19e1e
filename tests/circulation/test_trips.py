from itertools import product

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, compare_models, example
from railgraph.circulation import trips
from railgraph.circulation.trips.plan import priced
from railgraph.circulation.trips.regular import Regular

from tests.fleet.reference import line_plans
from tests.support import fewer, rules

LINE = trips.read(example("line-3500"))


def test_line_3500_gives_the_papers_benchmark():
    table = compare_models(LINE, [420, 1140])
    assert table["periodic_cost"].round(1).to_list() == [147.1, 153.1, 156.7, 162.7, 162.8]
    assert table.select("purchase", "shunting", pl.col("operation").round(1)).row(-1) == (
        108,
        0,
        54.8,
    )


@fewer
@given(line_plans(lines=1, types=2), st.sampled_from([0, 900]))
def test_plans_pass_the_check_and_beat_every_fixed_composition(problem, offset):
    settings = {"shunting_cost": 0.2, "offset_s": offset, "max_units": 2, "period_s": 7200}
    plan = trips.solve(problem, gap=0, **settings)
    assert (plan.status, trips.check(problem, plan)) == ("optimal", [])
    table = Regular(problem, plan.settings)
    for train in [*product([0, 1]), *product([0, 1], repeat=2)]:
        fixed = [[[train] * table.half + [train[::-1]] * table.half] * table.trips] * len(
            problem.scenarios
        )
        sets = sum(
            table.connection(end, table.opposite(end), 420).later
            for end in (table.half - 1, 2 * table.half - 1)
        )
        rival = priced(
            problem, plan.settings, tuple((sets + 1) * train.count(unit) for unit in (0, 1)), fixed
        )
        assert trips.check(problem, rival) == []
        assert plan.objective <= rival.objective + 1e-6


def test_cheap_shunting_is_used_and_check_notices_breaches():
    plan = trips.solve(LINE, shunting_cost=0)
    tables = plan.tables()
    assert tables["compositions"].filter("representative")["composition"].n_unique() > 1

    def broken(**changed):
        return rules(trips.check(LINE, trips.read_plan(LINE, tables | changed, shunting_cost=0)))

    assert broken() == set()
    assert broken(fleet=tables["fleet"].with_columns(pl.col("units") // 2)) == {"fleet"}
    one = pl.when(pl.int_range(pl.len()) == 33).then(pl.lit("ICM3")).otherwise("composition")
    assert broken(compositions=tables["compositions"].with_columns(composition=one)) == {
        "change",
        "connection",
    }


def test_one_of_several_lines_must_be_named():
    problem = trips.read(example("dutch-5-lines"), scenarios=1, units=["VIRM6"])
    assert "line 3100" in trips.solve(problem, line="3100").summary()
    with pytest.raises(InputError, match="name one of 3500, 2700"):
        trips.solve(problem)
