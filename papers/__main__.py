"""Writes the report on the five papers."""

import time
from pathlib import Path

import click
import railgraph

from papers import capacity, deadhead, fleet, pods, rakes
from papers.items import Item, Paper
from papers.page import page

PAPERS = {each.PAPER.name: each.PAPER for each in (fleet, deadhead, pods, capacity, rakes)}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(PAPERS)))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default="papers.html")
def main(names: tuple[str, ...], out: Path) -> None:
    """Compute the results of the papers named, by default all."""
    began = time.monotonic()
    results: dict[Paper, list[Item]] = {}
    for paper in (PAPERS[name] for name in names or PAPERS):
        results[paper] = []
        for item in paper.items():
            click.echo(f"{time.monotonic() - began:5.0f} s  {paper.name}: {item.title}", err=True)
            results[paper].append(item)
    minutes = (time.monotonic() - began) / 60
    footer = f"Computed by railgraph {railgraph.__version__} in {minutes:.1f} minutes."
    out.write_text(page(results, footer), "utf-8")
    click.echo(f"Saved in {out}", err=True)


if __name__ == "__main__":
    main()
