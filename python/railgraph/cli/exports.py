"""The files that a plan of rotations is handed over in, besides its tables."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from railgraph.cli.options import check_apart, one_of, option
from railgraph.errors import InputError

if TYPE_CHECKING:
    from railgraph.rotations import Plan, Problem

EXPORTS = (
    option("--book", "FILE.pdf", Path, "Write the diagram book, to print."),
    one_of("--paper", ("A4", "Letter"), "The size of its pages. Default A4."),
    option("--write-tods", "DIR", Path, "Write the plan as a TODS supplement to its feed."),
    option("--tods-feed", "FEED", Path, "That feed, for tables that were derived from it."),
)


@dataclass(frozen=True)
class Exports:
    """By their flags."""

    book: Path | None = None
    paper: Literal["A4", "Letter"] = "A4"
    write_tods: Path | None = None
    tods_feed: Path | None = None
    write_gtfs: Path | None = None

    @classmethod
    def take(cls, flags: dict[str, Any], problem: Problem) -> Self:
        """Remove them from the flags. What cannot be written is refused now, before any solve."""
        from railgraph.rotations.book import check_book
        from railgraph.rotations.tods import feed_to_supplement

        for flag, needed in (("paper", "book"), ("tods_feed", "write_tods")):
            if flag in flags and needed not in flags:
                raise InputError(f"--{flag} needs --{needed}".replace("_", "-"))
        exports = cls(**{it.name: flags.pop(it.name) for it in fields(cls) if it.name in flags})
        check_apart()
        if exports.book:
            check_book(problem, exports.book)
        if exports.write_tods:
            feed_to_supplement(problem, exports.write_tods, exports.tods_feed)
        return exports

    def write(self, plan: Plan) -> None:
        """Whichever fails, the others are written."""
        from railgraph import rotations

        with ExitStack() as each:
            if self.book:
                each.callback(rotations.write_book, plan, self.book, paper=self.paper)
            if self.write_tods:
                each.callback(rotations.write_tods, plan, self.write_tods, feed=self.tods_feed)
            if self.write_gtfs:
                each.callback(rotations.write_gtfs, plan, self.write_gtfs)
