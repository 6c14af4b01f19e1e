"""``railgraph example``."""

from pathlib import Path

import click

from railgraph import examples
from railgraph.cli.options import declare


@declare(
    click.Argument(["name"], required=False),
    click.Argument(["folder"], required=False, metavar="[DIR_OR_XLSX]"),
    example="example city-feed",
)
def command(name: str | None = None, folder: str | None = None) -> None:
    """Write a bundled instance to edit. Without a name, list them."""
    if name is None:
        click.echo("\n".join(examples.names()))
        return
    from railgraph.examples.copies import write_copy

    write_copy(name, Path(folder or name))
    click.echo(f"Wrote {name} to {folder or name}")
