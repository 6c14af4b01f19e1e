"""The report: one page that holds its data, its script and BokehJS, and can reach nothing else."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from railgraph.errors import RailgraphError
from railgraph.io.write import Columns
from railgraph.results.charts import Charts, charts
from railgraph.results.payload import MOST_ROWS, payload

# In the order in which they need each other.
_SCRIPTS = ("page", "columns", "tables", "axes", "marks", "figure", "plots", "fronts", "main")
_NO_SCRIPT = (
    "The charts and tables need JavaScript. The CSV files beside this page hold the same tables."
)


def document(
    report: object,
    title: str,
    verdict: str,
    notes: Sequence[str],
    figures: Mapping[str, str],
    tables: Mapping[str, Columns],
) -> str:
    """The verdict, the notes and the figures are plain HTML; the script adds the rest."""
    rows = max((len(cells) for table in tables.values() for cells in table.values()), default=0)
    if rows > MOST_ROWS:
        notes = [*notes, f"This page has no charts, and at most {MOST_ROWS:,} rows of a table."]
    data = payload(tables, Charts() if rows > MOST_ROWS else charts(report))
    scripts, policy = _scripts()
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>',
        f"<style>{_asset('report.css')}</style></head><body><h1>{escape(title)}</h1>",
        f'<p class="verdict">{escape(verdict)}</p>' if verdict else "",
        _notes(notes),
        _figures(figures),
        f'<noscript><p>{_NO_SCRIPT}</p></noscript><main id="content"></main>',
        f'<script type="application/json" id="data">{data}</script>',
        scripts,
        "</body></html>",
    ]
    return "\n".join(parts)


def _notes(notes: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f'<ul class="notes" aria-label="Notes">{items}</ul>' if notes else ""


def _figures(figures: Mapping[str, str]) -> str:
    pairs = (f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in figures.items())
    return f'<dl class="figures">{"".join(pairs)}</dl>'


def _asset(name: str) -> str:
    return files("railgraph.results").joinpath("web", name).read_text("utf-8")


def _bokeh(name: str) -> str:
    """A script that the package bokeh ships. Importing that would take longer than the whole page."""
    spec = find_spec("bokeh")
    scripts = Path(spec.origin).parent.glob(f"**/js/{name}") if spec and spec.origin else iter(())
    if not (script := next(scripts, None)):
        raise RailgraphError(f"a report needs {name} from the package bokeh; install bokeh 3")
    return script.read_text("utf-8")


@cache
def _scripts() -> tuple[str, str]:
    """The script elements, and the policy under which only they run and nothing is fetched."""
    ours = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
    texts = [_bokeh("bokeh.min.js"), _bokeh("bokeh-api.min.js"), ours]
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in texts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    policy = (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:"
    )
    return "\n".join(f"<script>{text}</script>" for text in texts), policy
