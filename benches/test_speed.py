"""Times every case. Figures are printed, never asserted; only the answers must agree."""

from importlib import import_module

import pytest

from benches.harness import best_of, cases, peak_mb


@pytest.mark.parametrize("name", cases())
def test_speed(name, benchmark, rows):
    case = cases()[name]
    # The first solve in a process imports these, and the figures are for after imports.
    for module in ("cvxpy", "highspy", "scipy.sparse.csgraph"):
        import_module(module)
    data = case.make()
    rounds = 1 if case.slow else max(2, min(30, int(2 / best_of(case.ours, data, 0)[0])))
    result = benchmark.pedantic(case.ours, (data,), rounds=rounds)
    once = benchmark.stats.stats.min
    row = {"case": name, "ours": once, "remark": case.remark(result)}
    case.prepare(data)
    for peer, run in case.peers.items():
        # A peer's first run pays for its imports and its workers.
        seconds, theirs = best_of(run, data, least=1 if case.slow else 2)
        assert case.agree(result, theirs), peer
        if seconds * case.peer_factor < row.get("theirs", float("inf")):
            row |= {
                "peer": peer,
                "theirs": seconds * case.peer_factor,
                "peer_remark": case.remark(theirs),
            }
    if case.pair:
        small, large = (best_of(case.ours, make())[0] if make else once for make in case.pair)
        row["growth"] = large / small
    row["peak_mb"] = peak_mb(name)
    benchmark.extra_info.update(row)
    rows.append(row)
