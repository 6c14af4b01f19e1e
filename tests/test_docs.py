"""Runs the manual: every ```python block, and every `railgraph` command in a ```console block.

A page's examples run in order in one empty folder. What a block shows as output must be printed.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_they_show(page, cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, block in re.findall(r"```(python|console)\n(.*?)```", page.read_text(), re.S):
        if kind == "python":
            exec(block, names)
            printed = capsys.readouterr().out
            assert all(shown in printed for shown in re.findall(r"print\(.*\)  # (.*)", block)), (
                printed
            )
            continue
        for command, shown in re.findall(r"\$ railgraph (.*)\n((?:[^$].*\n)*)", block):
            result = cli(*shlex.split(command))
            assert result.code == 0 or (result.code == 1 and shown), result.err
            assert all(
                line.removesuffix("...") in result.out + result.err for line in shown.splitlines()
            ), result.out + result.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        link
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
        if not (page.parent / link).exists()
    ] == []
