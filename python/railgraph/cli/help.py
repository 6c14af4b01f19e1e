"""Help that groups a command's flags under headings, and ends with an example."""

from collections.abc import Mapping, Sequence
from typing import Any

import click


class GroupedCommand(click.Command):
    """``groups`` has the parameters by heading. An ``example`` is a whole command line."""

    def __init__(
        self, groups: Mapping[str, Sequence[click.Parameter]], example: str, **more: Any
    ) -> None:
        super().__init__(None, params=[each for own in groups.values() for each in own], **more)
        self.groups = groups
        self.example = example

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The flag for help stands with the last group."""
        grouped = {heading: list(own) for heading, own in self.groups.items()}
        last = grouped[next(reversed(grouped))]
        last += [each for each in self.get_params(ctx) if each not in self.params]
        for heading, own in grouped.items():
            records = (each.get_help_record(ctx) for each in own if isinstance(each, click.Option))
            if rows := [record for record in records if record]:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The example is not wrapped, so that it can be copied."""
        with formatter.section("Example"):
            formatter.write(f"  {self.example}\n")
