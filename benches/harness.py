"""A benchmark case: railgraph and its peers on one input."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module

MODULES = [
    "rotations",
    "formations",
    "resources",
    "what_if",
    "handing_over",
    "flows",
    "rakes",
    "fleet",
    "deadhead",
    "pods",
    "capacity",
    "feeds",
]


@dataclass(frozen=True)
class Case:
    """``make`` builds the input; ``ours`` and each peer take it and return what must agree.

    ``pair`` builds two inputs, the second ten times the first, to measure growth on; ``None``
    stands for ``make``. A peer that does only a sample of the work has its time multiplied by
    ``peer_factor``. A ``slow`` case is timed once. A kernel's case names its fastest peer as
    ``quick``, for `make bench-quick`. ``prepare`` builds what only the peers need, outside their time.
    """

    name: str
    make: Callable
    ours: Callable
    peers: dict[str, Callable] = field(default_factory=dict)
    agree: Callable = lambda ours, theirs: ours == theirs
    pair: tuple[Callable | None, Callable | None] | None = None
    peer_factor: float = 1
    slow: bool = False
    quick: str = ""
    prepare: Callable = lambda data: None
    remark: Callable = lambda result: ""


def same_count(ours, theirs):
    return len(ours) == theirs


def cases():
    return {case.name: case for name in MODULES for case in import_module(f"benches.{name}").CASES}


def best_of(run, data, seconds=2.0, least=1):
    """The least time of as many runs as fit the seconds, and the result."""
    times = []
    while len(times) < least or (sum(times) < seconds and len(times) < 30):
        start = time.perf_counter()
        result = run(data)
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_mb(name):
    """The peak resident memory of a fresh process that builds the input and runs railgraph once."""
    return float(
        subprocess.check_output([sys.executable, "-m", "benches.harness", name]).split()[-1]
    )


def _own_peak_mb():
    # ru_maxrss starts from the parent's peak on Linux; VmHWM does not.
    try:
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    case = cases()[sys.argv[1]]
    case.ours(case.make())
    print(max(_own_peak_mb(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024))
