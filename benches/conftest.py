"""Prints the one table of `make bench`."""

import pytest

ROWS = []


@pytest.fixture
def rows():
    return ROWS


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def pytest_terminal_summary(terminalreporter):
    write = terminalreporter.write_line
    write(
        "\n| Case | railgraph | Fastest peer | Its time "
        "| Ratio | Target | Peak memory | Growth at 10× |"
    )
    write("|---|--:|---|--:|--:|---|--:|--:|")
    for row in ROWS:
        peer = ["", "", ""]
        if "peer" in row:
            peer = [
                row["peer"],
                duration(row["theirs"]) + row["peer_remark"],
                f"{row['theirs'] / row['ours']:,.1f}×",
            ]
        growth = f"{row['growth']:.1f}×" if "growth" in row else ""
        ours = duration(row["ours"]) + row["remark"]
        cells = [row["case"], ours, *peer, row["target"], f"{row['peak_mb']:,.0f} MB", growth]
        write(f"| {' | '.join(cells)} |")
