import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, LimitError
from railgraph.graph import deadhead_routes

from tests.deadhead.reference import all_routes

position = st.integers(-3, 6)
flag = st.integers(0, 1)
small = st.integers(1, 3)


@given(
    *(
        st.lists(st.tuples(*row), max_size=4)
        for row in [
            (position, flag, small),
            (position, small, small, small),
            (position, small, flag, flag),
        ]
    )
)
def test_routes_are_those_of_a_plain_loop(services, depots, switches):
    found = deadhead_routes(services, depots, switches)
    rows = zip(found.service, found.depot, found.switch, found.metres, strict=True)
    assert sorted(rows) == all_routes(services, depots, switches)


def test_limits_and_bad_rows():
    with pytest.raises(LimitError):
        deadhead_routes([(1, 0, 1)] * 3, [(0, 1, 1, 1)], max_routes=2)
    with pytest.raises(InputError, match="depots must have shape"):
        deadhead_routes([(1, 0, 1)], [(0, 1)])
