import gc
import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings
from railgraph.cli import main

from tests.browser import chromium
from tests.io.feeds import FEED

os.environ["MPLBACKEND"] = "Agg"
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=50, **common)
settings.register_profile("deep", max_examples=1600, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_collection_finish():
    """Spare the garbage collector the imported libraries, which it would otherwise scan again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def feed(tmp_path):
    """Writes the feed with rows added to its files; those in ``instead`` are replaced."""

    def write(instead=None, **added):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        files = FEED | (instead or {})
        for name in files | added:
            (folder / f"{name}.txt").write_text(files.get(name, "") + added.get(name, ""))
        return folder

    return write
