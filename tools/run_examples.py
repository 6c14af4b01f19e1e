"""Runs every command of the installed railgraph on its bundled example, in an empty folder."""

import json
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

RUNS = [
    ("rotations", "regional-week", "--turnaround", "5min"),
    ("rakes", "suburban", "--max-deadhead-km", "10"),
    ("sweep", "suburban", "--turnaround", "3min", "--max-wait", "20min,inf"),
    ("audit", "suburban"),
    ("fleet", "line-3500"),
    ("circulation", "intercity", "--units", "short"),
    ("deadhead", "chongqing-line-3"),
    ("pods", "pods-four-stations"),
    ("capacity", "north-holland", "--whole-tracks"),
]


def railgraph(folder: str, *arguments: str) -> str:
    """What the installed command prints."""
    program = Path(sysconfig.get_path("scripts")) / "railgraph"
    return subprocess.check_output([program, *arguments], cwd=folder, text=True)


if __name__ == "__main__":
    for command, example, *flags in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            railgraph(folder, "example", example, "in")
            result = json.loads(railgraph(folder, command, "in", *flags, "--json", "--out", "out"))
            if command not in ("sweep", "audit"):
                result = json.loads(railgraph(folder, "check", "out", "--json"))
        print(command, result["status"], result["objective"])
        if result["status"] != "optimal":
            sys.exit(1)
    with tempfile.TemporaryDirectory() as folder:
        railgraph(folder, "example", "city-feed")
        railgraph(folder, "derive", "fleet", "city-feed", "lines.xlsx")
        railgraph(folder, "fleet", "lines.xlsx", "--out", "plan.xlsx")
        print("derive", json.loads(railgraph(folder, "check", "plan.xlsx", "--json"))["status"])
