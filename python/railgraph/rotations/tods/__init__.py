"""A plan in the Transit Operational Data Standard (TODS), version 2, as a supplement to its feed."""

from pathlib import Path

from railgraph.errors import InputError
from railgraph.io import write
from railgraph.io.gtfs.editor import check_text_files
from railgraph.io.source import Source
from railgraph.rotations.plan import Plan
from railgraph.rotations.problem import Problem
from railgraph.rotations.tods.reading import NO_DATE
from railgraph.rotations.tods.vocabulary import COLUMNS
from railgraph.rotations.what_if.plans import sound_plan
from railgraph.timetable.services import feed_of

_FILES = [f"{name}.txt" for name in COLUMNS]


def write_tods(plan: Plan, folder: str | Path, *, feed: str | Path | None = None) -> None:
    """Write the empty trains, depots, blocks and vehicle assignments as a TODS supplement to the plan's feed.

    The feed's trips keep their ids. :func:`read_plan` reads the folder back.

    Parameters
    ----------
    plan
        A plan that breaks no rule.
    folder
        The folder to write. Only files that railgraph wrote there before are replaced.
    feed
        The feed whose trips the services are; by default the one that the problem was read from. A
        derived instance needs it, and so does a plan that was loaded.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("city-feed"))
    >>> rotations.write_tods(rotations.solve(problem), "tods")
    >>> rotations.check(problem, rotations.read_plan(problem, "tods"))
    []
    """
    from railgraph.rotations.tods.writing import supplement

    plan = sound_plan(plan, "written as TODS")
    source, trips = feed_to_supplement(plan.problem, Path(folder), feed)
    if plan.cancelled:
        raise InputError("the plan cancels runs, and a feed's blocks must cover all its trips")
    write.write_folder(Path(folder), supplement(plan, source, trips))


def feed_to_supplement(
    problem: Problem, folder: Path, given: str | Path | None = None
) -> tuple[Source, list[str]]:
    """The feed, and each service's trip in it. What cannot be written is refused before any work is done."""
    origin = feed_of(problem)
    path = Path(given) if given else origin and problem.source
    if not path:
        raise InputError(
            "TODS supplements a GTFS feed, and this input is none; if it was derived from one, name that "
            "with --tods-feed"
        )
    if problem.date is None:
        raise InputError(NO_DATE)
    feed = Source(path, origin.encoding if origin else None).as_feed()
    check_text_files(feed)
    if folder.suffix.lower() == ".zip":
        raise InputError("TODS is written as a folder, not as a zip", str(folder))
    write.check_destination(folder, problem.source)
    write.check_folder(folder, path, _FILES)
    known = set(feed.table("trips", ["trip_id"]).texts("trip_id", blank=True))
    # The run of a trip with frequencies has its time after its trip's id.
    trips = [name if name in known else name.rpartition("@")[0] for name in problem.services]
    for service, trip in zip(problem.services, trips, strict=True):
        if not trip or trip not in known:
            raise InputError(f'the service "{service}" is not a trip of this feed', str(path))
    return feed, trips
