from collections import Counter
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, circulation, example
from railgraph.circulation.plan import stock_of

from tests.support import edited, fewer, real, rules, table

INTERCITY = circulation.read(example("intercity"))


@st.composite
def days(draw):
    """One or two round trips, some of them overnight."""
    legs = []
    for tour in range(draw(st.integers(1, 2))):
        hour = draw(st.integers(0, 23))
        for number, ends in enumerate(
            draw(st.sampled_from([["AB", "BA"], ["BA", "AB"], ["BC", "CB"]]))
        ):
            lasts = draw(st.sampled_from([1, 3, 14]))
            train = f"{tour}{number * draw(st.booleans())}"
            legs.append(
                (
                    train,
                    *ends,
                    3600 * hour,
                    3600 * (hour + lasts),
                    draw(st.sampled_from([50, 120, 200])),
                )
            )
            hour += lasts + draw(st.integers(0, 2))
    units = table(
        "unit seats carriages price family",
        ("a", 80, 2, 2, "x"),
        ("b", 130, 3, 2.9, draw(st.sampled_from("xy"))),
    )
    return circulation.read(
        {"legs": table("train from to departure arrival seats", *legs), "units": units}
    )


def least_fleet(problem, counts, turn):
    """Of one type: run it for a week, and add a unit whenever none is ready."""
    units = []
    legs = sorted(
        (problem.departure_s[leg] + 86400 * day, day, leg)
        for day in range(-1, 7)
        for leg in range(len(counts))
        # The first morning also has what leaves after midnight of the day before.
        if 0 <= problem.departure_s[leg] + 86400 * day < 7 * 86400
    )
    for leaves, day, leg in legs:
        train = day, problem.trains[leg]
        here = [
            u
            for u in units
            if u[0] == problem.origin[leg] and u[1] + turn * (u[2] != train) <= leaves
        ]
        here.sort(key=lambda unit: -unit[1])
        for unit in here[: counts[leg]]:
            units.remove(unit)
        units += [
            (
                problem.destination[leg],
                leaves + problem.arrival_s[leg] - problem.departure_s[leg],
                train,
            )
        ] * counts[leg]
    return len(units)


def brute_force(problem, turn):
    mixes = [
        m
        for m in map(np.array, product(range(4), repeat=2))
        if 0 < m @ problem.carriages <= 6 and (len(set(problem.family)) == 1 or not m.all())
    ]
    prices = []
    for choice in product(
        *([m for m in mixes if m @ problem.seats >= seats] for seats in problem.demand)
    ):
        counts = np.array(choice)
        if all(
            (
                counts[problem.origin == at].sum(axis=0)
                == counts[problem.destination == at].sum(axis=0)
            ).all()
            for at in range(3)
        ):
            prices.append(
                problem.price @ [least_fleet(problem, column, turn) for column in counts.T]
            )
    return min(prices)


@fewer
@given(days(), st.sampled_from([0, 5400]))
def test_tiny_days_match_brute_force_and_duties_cover_the_legs(problem, turn):
    plan = circulation.solve(problem, max_carriages=6, turnaround_s=turn, gap=0)
    assert plan.objective == pytest.approx(brute_force(problem, turn))
    duties = stock_of(plan).duties
    done = Counter(zip(duties.leg, duties.unit, strict=True))
    assert done == Counter(dict(np.ndenumerate(stock_of(plan).counts)))
    same = duties.duty[1:] == duties.duty[:-1]
    assert (problem.destination[duties.leg[:-1]] == problem.origin[duties.leg[1:]])[same].all()
    assert len(duties.types) <= sum(plan.units.values())


@pytest.mark.parametrize(
    ("units", "carriages", "fleet", "price"),
    [(["tu1"], 15, [22], 88), (None, 15, [5, 12], 80), (["tu2"], 16, [17], 85)],
)
def test_amsterdam_vlissingen(units, carriages, fleet, price):
    plan = circulation.solve(
        circulation.read(real("amsterdam-vlissingen"), units=units), max_carriages=carriages
    )
    assert (plan.status, plan.objective, list(plan.units.values())) == ("optimal", price, fleet)
    assert plan.tables()["duties"]["duty"].n_unique() == sum(fleet)


def test_a_leg_that_nothing_seats_is_named():
    with pytest.raises(
        NoPlanError, match=r"legs, row 3: train IC101 from Marlow Cross .* 5000 seats_second"
    ):
        circulation.solve(circulation.read(edited(INTERCITY, "legs", 2, seats_second=5000)))
    with pytest.raises(NoPlanError, match="row 32"):
        circulation.solve(circulation.read(real("amsterdam-vlissingen"), units=["tu2"]))


def test_a_station_that_cannot_balance_is_named():
    legs = table(
        "train from to departure arrival seats",
        *((n, *ends, f"{n}:00", f"{n}:30", 1) for n, ends in enumerate(["AB", "AB", "BA"])),
    )
    with pytest.raises(NoPlanError, match="A loses 1 u, B gains 1 u"):
        circulation.solve(
            circulation.read(
                {"legs": legs, "units": table("unit seats carriages price", ("u", 9, 9, 1))}
            )
        )


def test_stock_never_runs_out_and_check_notices_each_kind_of_breach():
    problem = circulation.read(example("intercity"), units=["short"])
    tables = circulation.solve(problem).tables()
    assert tables["stock"].group_by("station").agg(
        low=pl.min("units"), drift=pl.last("units") - pl.first("units")
    ).select("low", "drift").unique().rows() == [(0, 0)]

    def broken(legs=tables["compositions"], **settings):
        return rules(
            circulation.check(
                problem, circulation.read_plan(problem, tables | {"compositions": legs}, **settings)
            )
        )

    assert broken() == set()
    assert broken(turnaround_s=7200) == {"fleet"}
    assert broken(max_units=1) == {"length"}
    assert broken(tables["compositions"].with_columns(composition=pl.lit("short"))) == {"seats"}
    assert broken(
        tables["compositions"].with_columns(
            composition=pl.when(pl.int_range(pl.len()) > 0).then("composition")
        )
    ) == {"balance", "composition", "seats"}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"to": "Nowhere"}, 'row 2: to "Nowhere" is a station that no leg leaves'),
        ({"arrival": "00:05"}, "write 24:05"),
    ],
)
def test_bad_input_names_the_row(cells, message):
    with pytest.raises(InputError, match=message):
        circulation.read(edited(INTERCITY, "legs", 1, **cells))
