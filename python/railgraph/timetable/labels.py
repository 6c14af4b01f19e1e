"""Short labels for the bars of charts: station codes and train numbers."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from railgraph.io.frames import named
from railgraph.io.names import Names, names_of
from railgraph.timetable.services import Services, served_stations

_LONGEST_CODE = 5
_LETTERS = 3


def terminal_codes(timetable: Services) -> list[str]:
    """By station. Those at which most services start or end choose first, and the rest after them."""
    ends = np.bincount(
        np.append(timetable.origin, timetable.destination), minlength=len(timetable.stations)
    )
    served = served_stations(timetable)
    chosen = served[np.argsort(-ends[served], kind="stable")]
    codes = station_codes(names_of(timetable), named(timetable.stations, chosen))
    return [codes.get(station, station) for station in timetable.stations]


def station_codes(names: Names, stations: Sequence[str]) -> dict[str, str]:
    """By id, a few letters that no other of these stations has. An id that is such a code stays."""
    codes = {each: each for each in stations if _is_a_code(names, each)}
    taken = {code.casefold() for code in codes.values()}
    for station in stations:
        if station not in codes:
            choices = _abbreviations(names.name(station))
            codes[station] = next(code for code in choices if code.casefold() not in taken)
            taken.add(codes[station].casefold())
    return codes


def _is_a_code(names: Names, station: str) -> bool:
    return len(station) <= _LONGEST_CODE and (station.isalpha() or station not in names.stations)


def _abbreviations(name: str) -> Iterator[str]:
    """The best first."""
    words = "".join(letter if _is_of_a_word(letter) else " " for letter in name).upper().split()
    first, *others = words or ["?"]
    initials = "".join(word[0] for word in others)
    letters = "".join([first, *others])
    yield (
        first[: max(_LETTERS - len(initials), 1 + 2 * first.isdecimal())] + initials[: _LETTERS - 1]
    )
    yield letters[:_LETTERS]
    yield from (letters[: _LETTERS - 1] + letter for letter in initials + letters[_LETTERS:])
    yield from (f"{letters[:_LETTERS]}{number}" for number in count(2))


def _is_of_a_word(letter: str) -> bool:
    """Many scripts write their vowels as marks, which are no letters to Python."""
    return letter.isalnum() or not (letter.isascii() or letter.isspace())


def train_numbers(names: Names, services: Sequence[str]) -> list[str]:
    """Each service's, or else its id."""
    return [names.numbers.get(service, service) for service in services]
