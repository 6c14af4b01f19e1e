"""``railgraph example``."""

from pathlib import Path

import click

from railgraph import examples
from railgraph.cli.options import declare


@declare(
    click.Argument(["name"], required=False),
    click.Argument(["folder"], required=False, metavar="[DIR]"),
)
def command(name: str | None = None, folder: str | None = None) -> None:
    """Write a bundled instance to edit. Without a name, list them."""
    from railgraph.io.write import write_folder

    if name is None:
        click.echo("\n".join(examples.names()))
        return
    files = {file.name: file.read_bytes() for file in examples.example(name).iterdir()}
    write_folder(Path(folder or name), files, results=False)
    click.echo(f"Wrote {name} to {folder or name}")
