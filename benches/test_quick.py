"""The kernels alone, each in turns with its fastest peer. `make bench-quick` runs this."""

import numpy as np
import pytest

from benches.floor import floor_s
from benches.harness import best_of, cases

TURNS = 5
# Seconds for each side's turn, and the most for a case's turns after the second.
TURN_S = 0.1
CASE_S = 5


@pytest.mark.parametrize("name", [name for name, case in cases().items() if case.quick])
def test_quick(name, benchmark, quick_rows):
    case = cases()[name]
    data = case.make()
    peer = case.peers[case.quick]
    result = benchmark.pedantic(case.ours, (data,))
    # A peer's first run pays for its imports and its workers.
    peer(data)
    ours, theirs = [], []
    while len(ours) < 2 or (len(ours) < TURNS and sum(ours + theirs) < CASE_S):
        ours.append(best_of(case.ours, data, TURN_S)[0])
        seconds, answer = best_of(peer, data, TURN_S)
        theirs.append(seconds)
        assert case.agree(result, answer)
    ratios = np.array(theirs) * case.peer_factor / ours
    row = {
        "case": name,
        "ours": min(ours),
        "peer": case.quick,
        "ratio": min(theirs) * case.peer_factor / min(ours),
        "spread": (ratios.min(), ratios.max()),
        "floor": floor_s(data, result),
    }
    if case.pair:
        small, large = (
            best_of(case.ours, make(), 0.5)[0] if make else min(ours) for make in case.pair
        )
        row["growth"] = large / small
    benchmark.extra_info.update(row)
    quick_rows.append(row)
