"""``railgraph example``."""

from pathlib import Path
from typing import Annotated

import typer

from railgraph import examples


def command(
    name: Annotated[str | None, typer.Argument(help="Leave out to list the examples.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default ./NAME.")] = None,
) -> None:
    """Write a bundled instance to edit."""
    from railgraph.io.write import write_folder

    if name is None:
        typer.echo("\n".join(examples.names()))
        return
    files = {file.name: file.read_bytes() for file in examples.example(name).iterdir()}
    write_folder(folder or Path(name), files, results=False)
    typer.echo(f"Wrote {name} to {folder or name}")
