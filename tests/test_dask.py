"""A cluster of two worker processes on loopback."""

import os
import signal

import pytest
from railgraph import example, fleet, rakes

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


def assassin(client):
    """A progress callback that kills one worker the first time it is called."""
    client.wait_for_workers(2)
    victims = [min(client.run(os.getpid).values())]

    def progress(*_):
        while victims:
            os.kill(victims.pop(), signal.SIGKILL)

    return progress, victims


def test_the_sweep_survives_a_killed_worker(client):
    problem = rakes.read(example("suburban"))
    grid = {"turnaround_s": [0, 180], "max_wait_s": range(600, 3600, 300)}
    progress, victims = assassin(client)
    remote = rakes.sweep(problem, executor=client.get_executor(), progress=progress, **grid)
    assert (victims, remote.rows().equals(rakes.sweep(problem, **grid).rows())) == ([], True)


def test_the_fleet_scenarios_survive_a_killed_worker(client):
    problem = fleet.read(example("dutch-5-lines"), scenarios=4)
    (progress, victims) = assassin(client)
    remote = fleet.solve(problem, gap=0.05, executor=client, progress=progress)
    assert (victims, remote.to_dict()) == ([], fleet.solve(problem, gap=0.05).to_dict())


def test_the_commands_take_a_scheduler(client, cli):
    for arguments in (
        ["fleet", example("line-3500")],
        ["sweep", example("suburban"), "--max-wait", "1h"],
    ):
        assert (
            cli(*arguments, "--json", "--scheduler", client.scheduler.address).json
            == cli(*arguments, "--json").json
        )
