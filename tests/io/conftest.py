import pytest

from tests.io.feeds import FEED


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
