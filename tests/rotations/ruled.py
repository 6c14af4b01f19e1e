"""Maintenance, the planner's own rules and replanning once more, plainly, and every plan of a tiny case."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import permutations, product
from typing import NamedTuple

from hypothesis import strategies as st
from railgraph import rotations

from tests.rotations.reference import DAY, HOUR, STATIONS, Case, cases


class Seat(NamedTuple):
    """One unit on a run or in a slot."""

    name: str
    day: int
    pool: str


class Costs(NamedTuple):
    cancelled: int
    changes: int
    units: int
    empty: int
    ridden: int


@dataclass
class Ruled(Case):
    slots: list = field(default_factory=list)
    pools: list = field(default_factory=list)
    turnarounds: list = field(default_factory=list)
    connections: list = field(default_factory=list)
    # An earlier plan's units by pair of (name, day).
    earlier: Counter = field(default_factory=Counter)

    def problem(self):
        names = "services links depots slots pools turnarounds connections"
        return rotations.read({name: getattr(self, name) for name in names.split()}, days=self.days)

    @property
    def pool_names(self):
        return sorted({name for each in self.services for name in each["pool"].split("|")})

    @property
    def activities(self):
        """A slot as a service that needs no unit."""
        visits = {
            each["slot"]: each
            | {"origin": each["station"], "destination": each["station"], "km": 0, "units": 0}
            | {"departure": each["start"], "arrival": each["end"], "max_units": each["tracks"]}
            for each in self.slots
        }
        return {each["service"]: each for each in self.services} | visits

    def limit(self, pool, name):
        own = [
            each[name] for each in self.pools if each["pool"] == pool and each.get(name) is not None
        ]
        return own[0] if own else math.inf if name == "units" else self.settings.get(name, math.inf)

    def needs_visits(self, pool):
        return (
            min(self.limit(pool, "maintenance_km"), self.limit(pool, "maintenance_days")) < math.inf
        )

    def pools_for(self, activity):
        if activity["units"]:
            return activity["pool"].split("|")
        meant = [it for it in self.pool_names if activity["pool"] in ("", it, it.split("/")[0])]
        return [it for it in meant if self.needs_visits(it)]

    def link(self, seat, following, depot):
        first, second = (
            self.activities[each.name] | {"pool": each.pool} for each in (seat, following)
        )
        minutes = {(each["station"], each["pool"]): each["minutes"] for each in self.turnarounds}
        here = first["destination"]
        keys = [key for key in [(here, seat.pool), (here, ""), ("", seat.pool)] if key in minutes]
        own = {"turnaround_s": 60 * minutes[keys[0]]} if keys else {}
        case = replace(self, settings=self.settings | own)
        return case.connection((first, seat.day), (second, following.day), depot)

    def required(self):
        """By pair of (name, day), the units."""
        activities = self.activities
        pairs = {}
        for rule, day in product(self.connections, range(self.days)):
            first, second = activities[rule["service"]], activities[rule["next"]]
            later = math.ceil((first["arrival"] - second["departure"]) / DAY)
            other = (day + later) % self.days
            marks = rule["days"][day] + first["days"][day] + second["days"][other]
            if rule["rule"] == "required" and marks == "111":
                units = min(first["units"], second["units"])
                pairs[(rule["service"], day), (rule["next"], other)] = units
        return pairs

    def judge(self, seats, following, links):
        """The costs of seats, each with the number of the next and its link; or None."""
        activities = self.activities
        if None in links or not self.fits([stay for *_, stay in links if stay]):
            return None
        made = Counter((seat[:2], seats[at][:2]) for seat, at in zip(seats, following, strict=True))
        for rule, ((first, day), (second, _)) in product(self.connections, made):
            if (rule["rule"], rule["service"], rule["next"], rule["days"][day]) == (
                "forbidden",
                first,
                second,
                "1",
            ):
                return None
        in_time = Counter(
            (seat[:2], seats[at][:2])
            for seat, at, (wait, *_) in zip(seats, following, links, strict=True)
            if wait < self.days * DAY
        )
        if Counter(self.required()) - in_time or not self.keeps_its_visits(seats, following, links):
            return None
        seconds = Counter()
        for seat, (wait, *_) in zip(seats, links, strict=True):
            seconds[seat.pool] += (
                activities[seat.name]["arrival"] - activities[seat.name]["departure"] + wait
            )
        units = {pool: total // (self.days * DAY) for pool, total in seconds.items()}
        if any(count > self.limit(pool, "units") for pool, count in units.items()):
            return None
        if sum(units.values()) > min(
            self.settings.get("units", math.inf), self.limit("m", "units")
        ):
            return None
        on = Counter(seat[:2] for seat in seats)
        spare = [(on[each["service"], day] - each["units"], each["km"]) for each, day in self.runs]
        return Costs(
            cancelled=sum(not on[each["service"], day] for each, day in self.runs),
            changes=(self.earlier - made).total(),
            units=sum(units.values()),
            empty=sum(metres for _, metres, _ in links),
            ridden=1000 * sum(max(count, 0) * km for count, km in spare),
        )

    def keeps_its_visits(self, seats, following, links):
        """Looks ahead from every seat."""
        activities = self.activities
        for at, seat in enumerate(seats):
            metres = seconds = 0
            for _ in range(len(seats) if self.needs_visits(seat.pool) else 0):
                activity = activities[seats[at].name]
                metres += 1000 * activity["km"] + links[at][1]
                seconds += (activity["arrival"] - activity["departure"]) * bool(
                    activity["units"]
                ) + links[at][0]
                at = following[at]
                if not activities[seats[at].name]["units"]:
                    break
            else:
                if self.needs_visits(seat.pool):
                    return False
            if metres > 1000 * self.limit(seat.pool, "maintenance_km"):
                return False
            if seconds > DAY * self.limit(seat.pool, "maintenance_days"):
                return False
        return True

    def seatings(self):
        """Every way to put units on the runs and in the slots."""
        choices = []
        for (name, activity), day in product(self.activities.items(), range(self.days)):
            if activity["days"][day] == "0":
                continue
            pools = self.pools_for(activity)
            counts = range(activity["units"], activity["max_units"] + 1)
            if activity["units"]:
                fills = [[pool] * count for pool in pools for count in counts]
                fills += [[]] * ("units" in self.settings)
            else:
                fills = {
                    tuple(sorted(it)) for count in counts for it in product(pools, repeat=count)
                }
            choices.append([[Seat(name, day, pool) for pool in fill] for fill in fills])
        for chosen in product(*choices):
            seats = [seat for own in chosen for seat in own]
            if any(self.activities[seat.name]["units"] for seat in seats):
                yield seats

    def plans(self):
        """Each as its seats, the number of each one's next, and its costs."""
        options = {}
        for seats in self.seatings():
            for pair in set(product(seats, repeat=2)) - options.keys():
                options[pair] = [
                    *filter(None, (self.link(*pair, it) for it in [None, *self.depots]))
                ]
            for following in permutations(range(len(seats))):
                pairs = [(seat, seats[at]) for seat, at in zip(seats, following, strict=True)]
                for links in product(*(options[pair] for pair in pairs)):
                    if costs := self.judge(seats, following, links):
                        yield seats, following, costs

    def rank(self, costs):
        return costs if "units" in self.settings else (costs.units, *costs)

    def best(self):
        return min((costs for *_, costs in self.plans()), key=self.rank, default=None)

    def cost_of(self, cycles):
        """What rotations cost in the form that the JSON has, or None if they break a rule."""
        depots = {each["depot"]: each for each in self.depots}
        seats, following, via = [], [], []
        for steps in cycles:
            first = len(seats)
            own = [self.activities[step["service"]]["pool"] for step in steps if "service" in step]
            for step in steps:
                if "depot" in step:
                    via[-1] = depots[step["depot"]]
                else:
                    name = step.get("service") or step["slot"]
                    seats.append(Seat(name, step["day"] - 1, step.get("pool") or own[0]))
                    via.append(None)
            following += [*range(first + 1, len(seats)), first]
        if sorted(seats) not in map(sorted, self.seatings()):
            return None
        ends = zip(seats, following, via, strict=True)
        return self.judge(seats, following, [self.link(it, seats[at], by) for it, at, by in ends])


def connections_of(cycles):
    """By pair of (name, day), the units."""
    made = Counter()
    for steps in cycles:
        runs = [(it.get("service") or it["slot"], it["day"] - 1) for it in steps if "day" in it]
        made.update(zip(runs, [*runs[1:], runs[0]], strict=True))
    return made


@st.composite
def plain(draw, most_units, pools="x"):
    """Mostly with a way to everywhere and time to wait, since the rules leave few plans."""
    case = Ruled(**vars(draw(cases(most_units, pools))))
    if draw(st.integers(0, 3)):
        case.links = [{"from": "A", "to": "B", "km": 10}, {"from": "B", "to": "C", "km": 40}]
        case.settings |= {"max_deadhead_km": math.inf, "max_wait_s": None}
        case.depots = [each | {"places": each["places"] + 3} for each in case.depots[:1]]
    known = stations(case)
    case.depots = [each for each in case.depots if each["station"] in known]
    return case


def stations(case):
    linked = {each[end] for each in case.links for end in ("from", "to")}
    return sorted(linked | {each["origin"] for each in case.services})


@st.composite
def maintained(draw, pools="x"):
    case = draw(plain(3, pools))
    tracks = draw(st.sampled_from([[1], [2], [1, 1], [1, 1], [1, 2]]))
    for at, count in enumerate(tracks):
        start = HOUR * draw(st.integers(0, 25))
        day = draw(st.integers(0, case.days - 1))
        case.slots.append(
            {
                "slot": f"m{at}",
                "station": draw(st.sampled_from(stations(case))),
                "start": start,
                "end": start + HOUR * draw(st.sampled_from([1, 4, 12])),
                "tracks": count,
                "days": "".join("01"[each == day] for each in range(case.days)),
                "pool": draw(st.sampled_from(["", "", "", *case.pool_names])),
            }
        )
    km = st.sampled_from([60, 100, 150, 250, 500]).map(lambda it: {"maintenance_km": it})
    days = st.sampled_from([1, 1.5, 2, 4]).map(lambda it: {"maintenance_days": it * case.days})
    limits = draw(st.one_of(km, km, days)) | draw(st.one_of(st.just({}), st.just({}), km, days))
    if draw(st.booleans()):
        case.settings |= limits
        limits = draw(st.one_of(km, days))
    if "maintenance_km" not in case.settings or draw(st.booleans()):
        case.pools = [{"pool": case.pool_names[0], **limits}]
    return case


@st.composite
def steered(draw):
    case = draw(plain(5, ["x", "x", "y", "x|y"]))
    pool = st.sampled_from(case.pool_names)
    places = st.tuples(st.sampled_from(["", *stations(case)]), st.just("") | pool)
    case.turnarounds = [
        {"station": station, "pool": name, "minutes": draw(st.sampled_from([0, 60, 300]))}
        for station, name in sorted(draw(st.sets(places.filter(any), max_size=3)))
    ]
    case.pools = [
        {"pool": name, "units": draw(st.integers(0, 5))}
        for name in sorted(draw(st.sets(pool, max_size=1)))
    ]
    service = st.sampled_from([each["service"] for each in case.services])
    case.connections = [
        {
            "service": draw(service),
            "next": draw(service),
            "rule": draw(st.sampled_from(["forbidden", "forbidden", "required"])),
            "days": "".join(draw(st.sampled_from("1110")) for _ in range(case.days)),
        }
        for _ in range(draw(st.integers(0, 3)))
    ]
    return case


@st.composite
def mixed(draw):
    """Depots, maintenance, steering and a fleet cap at once, with pools that may be parts of a type."""
    case = draw(maintained(["m/x", "m/y"]))
    service = st.sampled_from([each["service"] for each in case.services])
    rule = st.sampled_from(["forbidden", "required"])
    case.connections = [
        {
            "service": draw(service),
            "next": draw(service),
            "rule": draw(rule),
            "days": "1" * case.days,
        }
        for _ in range(draw(st.integers(0, 2)))
    ]
    case.settings |= {"units": draw(st.integers(1, 4))}
    case.slots = [each | draw(st.sampled_from([{}, {"pool": "m"}])) for each in case.slots]
    if draw(st.booleans()):
        case.pools = [*case.pools, {"pool": "m", "units": draw(st.integers(1, 3))}]
    return case


@st.composite
def changed(draw, case):
    """The case with a service dropped or shifted or moved, or with a depot or a slot closed."""
    services = [dict(each) for each in case.services]
    service = draw(st.sampled_from(services))
    change = draw(st.sampled_from(["drop", "shift", "shift", "move", "close"]))
    if change == "shift":
        shift = HOUR * draw(st.integers(1, 20))
        service |= {end: service[end] + shift for end in ("departure", "arrival")}
    elif change == "move":
        service["destination"] = draw(st.sampled_from(STATIONS))
    elif change == "drop" and len(services) > 1 and len(case.pool_names) == 1:
        services.remove(service)
    closed = int(change == "close")
    known = stations(replace(case, services=services))
    depots = [each for each in case.depots[closed:] if each["station"] in known]
    slots = [each for each in case.slots[closed:] if each["station"] in known]
    return replace(case, services=services, depots=depots, slots=slots)
