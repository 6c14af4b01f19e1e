"""The rules of rotations once more, plainly, and every plan of a tiny case."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import permutations, product

from hypothesis import strategies as st
from railgraph import rotations

HOUR = 3600
DAY = 24 * HOUR
STATIONS = "ABC"


@dataclass
class Case:
    days: int
    services: list
    links: list
    depots: list
    settings: dict

    def problem(self):
        tables = {"services": self.services, "links": self.links, "depots": self.depots}
        return rotations.read(tables, days=self.days)

    @property
    def runs(self):
        return [
            (each, day)
            for each in self.services
            for day in range(self.days)
            if each["days"][day] == "1"
        ]

    @property
    def max_wait_s(self):
        given = self.settings.get("max_wait_s")
        return given if given is not None else HOUR if self.depots else math.inf

    def way(self, start, end):
        """The metres and the seconds of an empty run, or None."""
        if start == end:
            return 0, 0
        km = {frozenset((link["from"], link["to"])): link["km"] for link in self.links}
        (other,) = set(STATIONS) - {start, end}
        direct, first, second = (
            km.get(frozenset(pair), math.inf) for pair in (start + end, start + other, other + end)
        )
        least = min(direct, first + second)
        if least == math.inf or least > self.settings.get("max_deadhead_km", math.inf):
            return None
        return least * 1000, least * 90 + self.settings.get("deadhead_allowance_s", 0)

    def connection(self, run, following, depot):
        """The wait, the empty metres and the stay in the depot, or None."""
        (service, day), (other, other_day) = run, following
        via = depot["station"] if depot else other["origin"]
        legs = [self.way(service["destination"], via), self.way(via, other["origin"])]
        if None in legs or service["pool"] != other["pool"]:
            return None
        (out_m, out_s), (back_m, back_s) = legs
        arrival = service["arrival"] + day * DAY
        enters = arrival + max(out_s, self.settings["turnaround_s"])
        departure = (other["departure"] + other_day * DAY) % (self.days * DAY)
        while departure - back_s < enters:
            departure += self.days * DAY
        if not depot and departure - arrival > self.max_wait_s:
            return None
        return (
            departure - arrival,
            out_m + back_m,
            depot and (depot["depot"], enters, departure - back_s),
        )

    def fits(self, stays):
        period = self.days * DAY
        for depot in self.depots:
            own = [(enters, leaves) for name, enters, leaves in stays if name == depot["depot"]]
            for moment, _ in own:
                again = range(moment % period, 12 * period, period)
                if (
                    sum(enters <= time < leaves for enters, leaves in own for time in again)
                    > depot["places"]
                ):
                    return False
        return True

    def cost(self, runs, connections):
        """Units, empty metres and metres ridden along, for a run and a connection for each unit."""
        if None in connections or not self.fits([stay for *_, stay in connections if stay]):
            return None
        seconds = sum(each["arrival"] - each["departure"] for each, _ in runs)
        seconds += sum(wait for wait, *_ in connections)
        ridden = sum(each["km"] for each, _ in runs) - sum(
            each["km"] * each["units"] for each, _ in self.runs
        )
        return (
            seconds // (self.days * DAY),
            sum(metres for _, metres, _ in connections),
            ridden * 1000,
        )

    def best(self):
        return min((cost for cost, _ in self.plans()), default=None)

    def plans(self):
        """The cost of each, with the slack of its connections."""
        runs = self.runs
        options = {
            (first, second): [
                *filter(
                    None,
                    (
                        self.connection(runs[first], runs[second], each)
                        for each in [None, *self.depots]
                    ),
                )
            ]
            for first, second in product(range(len(runs)), repeat=2)
        }
        for counts in product(*(range(each["units"], each["max_units"] + 1) for each, _ in runs)):
            units = [at for at, count in enumerate(counts) for _ in range(count)]
            pairings = {
                tuple(sorted(zip(units, order, strict=True))) for order in permutations(units)
            }
            for pairs in pairings:
                for connections in product(*(options[pair] for pair in pairs)):
                    if cost := self.cost([runs[at] for at in units], connections):
                        ends = ((runs[first][0], runs[second][0]) for first, second in pairs)
                        yield (
                            cost,
                            [
                                self.slack_s(*pair, it)
                                for pair, it in zip(ends, connections, strict=True)
                            ],
                        )

    def slack_s(self, service, other, connection):
        wait_s, _, stay = connection
        if stay:
            return stay[2] - stay[1]
        return wait_s - max(
            self.way(service["destination"], other["origin"])[1], self.settings["turnaround_s"]
        )

    def cost_of(self, cycles):
        """What rotations cost in the form that the JSON has, or None if they break a rule."""
        services = {each["service"]: each for each in self.services}
        depots = {each["depot"]: each for each in self.depots}
        runs = []
        connections = []
        for steps in cycles:
            for step, after, later in zip(
                steps, [*steps[1:], *steps], [*steps, *steps, *steps][2:], strict=False
            ):
                if "service" in step:
                    following = later if "depot" in after else after
                    runs.append((services[step["service"]], step["day"] - 1))
                    other = (services[following["service"]], following["day"] - 1)
                    connections.append(
                        self.connection(runs[-1], other, depots.get(after.get("depot")))
                    )
        units = Counter((each["service"], day) for each, day in runs)
        covered = all(
            each["units"] <= units[each["service"], day] <= each["max_units"]
            for each, day in self.runs
        )
        return self.cost(runs, connections) if covered else None


@st.composite
def cases(
    draw,
    most_units=5,
    pools="x",
):
    """Times are on a coarse grid, so that many coincide. All runs together take few units."""
    days = draw(st.sampled_from([1, 1, 2, 7]))
    station = st.sampled_from(STATIONS)
    services = []
    left = most_units
    while left and (len(services) < 2 or draw(st.integers(0, most_units))):
        most = draw(st.integers(1, min(2, left)))
        on = draw(st.sets(st.integers(0, days - 1), min_size=1, max_size=left // most))
        left -= most * len(on)
        departure = HOUR * draw(st.integers(0, 26))
        services.append(
            {
                "service": f"s{len(services)}",
                "origin": draw(station),
                "destination": draw(station),
                "departure": departure,
                "arrival": departure + HOUR * draw(st.sampled_from([1, 1, 2, 5, 11, 30])),
                "km": draw(st.integers(1, 50)),
                "pool": draw(st.sampled_from(pools)),
                "days": "".join("01"[day in on] for day in range(days)),
                "units": draw(st.integers(1, most)),
                "max_units": most,
            }
        )
    pairs = draw(st.sampled_from([["AB", "BC", "AC"], ["AB", "BC"], ["AB", "BC"], ["AB"]]))
    links = [{"from": a, "to": b, "km": draw(st.sampled_from([10, 40, 80]))} for a, b in pairs]
    known = sorted({*"".join(pairs), *(each["origin"] for each in services)})
    yards = [
        {
            "depot": f"d{at}",
            "station": draw(st.sampled_from(known)),
            "places": draw(st.integers(0, most_units // 2 + 1)),
        }
        for at in range(draw(st.integers(0, 2)))
    ]
    settings = {
        "turnaround_s": draw(st.sampled_from([0, 600, HOUR])),
        "max_wait_s": draw(st.sampled_from([None, None, 6 * HOUR, 20 * HOUR, math.inf])),
        "max_deadhead_km": draw(st.sampled_from([math.inf, math.inf, math.inf, 40, 0])),
        "deadhead_allowance_s": draw(st.sampled_from([0, HOUR])),
    }
    return Case(days, services, links, yards, settings)


@st.composite
def crowded(draw, most_units):
    """Two pools with a way to everywhere, for which a depot is small and the other is elsewhere."""
    case = draw(cases(most_units))
    for at, service in enumerate(case.services):
        service["pool"] = "xy"[at % 2]
    case.links = [
        {"from": a, "to": b, "km": draw(st.sampled_from([10, 40]))} for a, b in ("AB", "BC")
    ]
    near = draw(st.integers(1, most_units // 4))
    far = draw(st.integers(most_units // 2, most_units))
    case.depots = [
        {"depot": "near", "station": "B", "places": near},
        {"depot": "far", "station": draw(st.sampled_from("AC")), "places": far},
    ]
    case.settings |= {"max_wait_s": None, "max_deadhead_km": math.inf}
    return case
