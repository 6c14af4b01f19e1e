"""Prints the tables of `make bench` and `make bench-quick`."""

import pytest

ROWS = []
QUICK_ROWS = []


@pytest.fixture
def rows():
    return ROWS


@pytest.fixture
def quick_rows():
    return QUICK_ROWS


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def pytest_terminal_summary(terminalreporter):
    if QUICK_ROWS:
        quick_table(terminalreporter.write_line)
    if ROWS:
        full_table(terminalreporter.write_line)


def growth_of(row):
    return f"{row['growth']:.1f}×" if "growth" in row else ""


def quick_table(write):
    write(
        "\n| Kernel | railgraph | Fastest peer | Ratio | Spread | Floor | Over the floor | Growth at 10× |"
    )
    write("|---|--:|---|--:|--:|--:|--:|--:|")
    for row in QUICK_ROWS:
        low, high = row["spread"]
        race = [row["peer"], f"{row['ratio']:,.1f}×", f"{low:,.1f} to {high:,.1f}"]
        floor = [duration(row["floor"]), f"{row['ours'] / row['floor']:,.1f}×"]
        write(
            f"| {' | '.join([row['case'], duration(row['ours']), *race, *floor, growth_of(row)])} |"
        )


def full_table(write):
    write("\n| Case | railgraph | Fastest peer | Its time | Ratio | Peak memory | Growth at 10× |")
    write("|---|--:|---|--:|--:|--:|--:|")
    for row in ROWS:
        peer = ["", "", ""]
        if "peer" in row:
            peer = [
                row["peer"],
                duration(row["theirs"]) + row["peer_remark"],
                f"{row['theirs'] / row['ours']:,.1f}×",
            ]
        growth = growth_of(row)
        ours = duration(row["ours"]) + row["remark"]
        cells = [row["case"], ours, *peer, f"{row['peak_mb']:,.0f} MB", growth]
        write(f"| {' | '.join(cells)} |")
