"""Prints what `rakes.refine` gains on the real feeds: `python -m benches.refine`."""

import time

from railgraph import rakes

from benches.rakes import FEEDS, MOVE, problem

COLUMNS = {
    "Longest wait, min": ("longest_wait_s", 60),
    "Longest empty run, km": ("longest_deadhead_km", 1),
    "Services per rake, std": ("services_std", 1),
    "km per rake, std": ("km_std", 1),
}

if __name__ == "__main__":
    print(f"| Feed | Rakes | {' | '.join(COLUMNS)} | Time |\n|---|{'--:|' * (len(COLUMNS) + 2)}")
    for name in FEEDS:
        grid = {"turnaround_s": [MOVE.turnaround_s], "max_deadhead_km": [MOVE.max_deadhead_km]}
        before = rakes.sweep(
            problem(name),
            max_wait_s=[MOVE.max_wait_s],
            deadhead_speed_kmh=[MOVE.deadhead_speed_kmh],
            **grid,
        ).plan(0)
        start = time.perf_counter()
        after = rakes.refine(before)
        seconds = time.perf_counter() - start
        gains = " | ".join(
            f"{before.objectives[key] / unit:,.1f} → {after.objectives[key] / unit:,.1f}"
            for key, unit in COLUMNS.values()
        )
        print(f"| {name} | {after.fleet} | {gains} | {seconds:.2f} s |")
