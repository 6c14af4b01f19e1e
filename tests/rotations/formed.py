"""Formations, couplings, stations and money once more, plainly, and every plan of a tiny case."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations_with_replacement, permutations, product
from typing import NamedTuple

from hypothesis import strategies as st
from railgraph import rotations

from tests.rotations.reference import DAY, HOUR

STATIONS = "ABC"
TYPES = {"s": (100, 50, 1000, 2), "l": (180, 80, 1500, 3)}


class Unit(NamedTuple):
    """One unit on a service or in the slot. The period is one day."""

    activity: str
    pool: str


class Costs(NamedTuple):
    units: int
    empty: int
    ridden: int
    money: float
    couplings: int


@dataclass
class Formed:
    services: list
    links: list
    pools: list
    stations: list
    depots: list
    slots: list
    settings: dict

    def problem(self):
        names = ["services", "links", "pools", "stations", "depots", "slots"]
        return rotations.read({name: getattr(self, name) for name in names}, days=1)

    def activity(self, name):
        for slot in self.slots:
            if slot["slot"] == name:
                ends = {"origin": slot["station"], "destination": slot["station"]}
                return ends | {"departure": slot["start"], "arrival": slot["end"], "km": 0}
        return next(each for each in self.services if each["service"] == name)

    def pool(self, name):
        return next(each for each in self.pools if each["pool"] == name)

    def station(self, name):
        return next((each for each in self.stations if each["station"] == name), {})

    @property
    def ties(self):
        onward = ((it["service"], it["continues_as"]) for it in self.services)
        return {(first, second) for first, text in onward for second in text.split("+") if text}

    def formations(self, service):
        pools = service["pool"].split("|")
        for count in range(service["units"], service["max_units"] + 1):
            for train in combinations_with_replacement(pools, count):
                types = [self.pool(each) for each in train]
                couples = len({each["family"] or each["pool"] for each in types}) == 1
                has_seats = sum(each["seats"] for each in types) >= (service["seats"] or 0)
                fits = sum(each["length_m"] for each in types) <= (service["max_length_m"] or 999)
                if couples and has_seats and fits:
                    yield [Unit(service["service"], pool) for pool in train]

    def manned(self):
        """Every way to put units on the services and in the slot."""
        choices = [list(self.formations(each)) for each in self.services]
        for slot in self.slots:
            names = [each["pool"] for each in self.pools]
            fills = (combinations_with_replacement(names, n) for n in range(slot["tracks"] + 1))
            choices.append([[Unit("m", pool) for pool in fill] for own in fills for fill in own])
        for chosen in product(*choices):
            yield [unit for own in chosen for unit in own]

    def empty_run(self, start, end):
        """Metres and seconds on the line A, B, C."""
        ends = sorted(map(STATIONS.index, (start, end)))
        links = self.links[ends[0] : ends[1]]
        seconds = sum(60 * it["minutes"] if it["minutes"] else 90 * it["km"] for it in links)
        return 1000 * sum(each["km"] for each in links), seconds

    def timed(self, first, second, way, uncoupling_s, coupling_s):
        """The wait, the metres and the stays of a connection. A way is "early", "late" or a depot."""
        here, there = first["destination"], second["origin"]
        depot = next((each for each in self.depots if each["depot"] == way), None)
        turn_s = self.settings["turnaround_s"]
        around_s = turn_s * self.settings["deadhead_turnarounds"]
        via = depot["station"] if depot else there
        (out_m, out_s), (back_m, back_s) = self.empty_run(here, via), self.empty_run(via, there)
        out_around_s, back_around_s = around_s * (here != via), around_s * (via != there)
        ready_s = uncoupling_s + max(turn_s, out_s + 2 * out_around_s)
        leaving_s = back_s + 2 * back_around_s + coupling_s
        wait_s = (second["departure"] - first["arrival"]) % DAY
        while wait_s < ready_s + leaving_s:
            wait_s += DAY
        if depot:
            sets_off_s = ready_s - out_s - out_around_s
            comes_s = wait_s - coupling_s - back_around_s
        elif way == "late":
            comes_s = wait_s - coupling_s - out_around_s
            sets_off_s = comes_s - out_s
        else:
            sets_off_s = (uncoupling_s + out_around_s) * (here != there)
            comes_s = sets_off_s + out_s
        stays = [(here, 0, sets_off_s), (there, comes_s, wait_s)]
        stays += [(way, ready_s, wait_s - leaving_s)] if depot else []
        return wait_s, out_m + back_m, stays

    def ways(self, unit, following):
        if unit.pool != following.pool:
            return []
        if any(
            unit.activity == first or following.activity == second for first, second in self.ties
        ):
            return ["tied"] * ((unit.activity, following.activity) in self.ties)
        moves = (
            self.activity(unit.activity)["destination"]
            != self.activity(following.activity)["origin"]
        )
        depots = [each["depot"] for each in self.depots if each["pool"] in ("", unit.pool)]
        return ["early", *["late"] * moves, *depots]

    def further_parts(self, units, following, ways):
        """By service and end, the parts beyond the first; or None if that is banned."""
        parts = defaultdict(set)
        depots = defaultdict(set)
        for at, unit in enumerate(units):
            depots[unit.activity, "destination"].add(ways[at])
            depots[units[following[at]].activity, "origin"].add(ways[at])
            path = [unit.activity]
            while unit.activity != "m" and (len(path) == 1 or path[-1] == "m"):
                path += [ways[at], units[following[at]].activity]
                at = following[at]
            if unit.activity != "m":
                parts[unit.activity, "destination"].add(tuple(path))
                parts[path[-1], "origin"].add(tuple(path))
        for (activity, end), own in parts.items():
            is_banned = self.station(self.activity(activity)[end]).get("coupling") == "no"
            in_one_place = len(depots[activity, end]) == 1 and not depots[activity, end] & {
                "early",
                "late",
            }
            if len(own) > 1 and is_banned and not in_one_place:
                return None
        return Counter({key: len(own) - 1 for key, own in parts.items()})

    def judge(self, units, following, ways):
        """The costs of units, each with the number of its next and its way there; or None."""
        further = self.further_parts(units, following, ways)
        made = {
            (unit.activity, units[at].activity) for unit, at in zip(units, following, strict=True)
        }
        if further is None or not self.ties <= made:
            return None
        seconds, metres, stays = [], [], []
        for unit, at, way in zip(units, following, ways, strict=True):
            first, second = self.activity(unit.activity), self.activity(units[at].activity)
            wait_s, empty_m, own = second["departure"] - first["arrival"], 0, []
            if way != "tied":
                uncoupling_s = (
                    further[unit.activity, "destination"] * self.settings["uncoupling_time_s"]
                )
                coupling_s = (
                    further[units[at].activity, "origin"] * self.settings["coupling_time_s"]
                )
                wait_s, empty_m, own = self.timed(first, second, way, uncoupling_s, coupling_s)
                if not self.is_in_time(way, wait_s, own):
                    return None
            seconds.append(first["arrival"] - first["departure"] + wait_s)
            metres.append(empty_m)
            stays += [
                (place, first["arrival"] + a, first["arrival"] + b, unit) for place, a, b in own
            ]
        if not self.fits(stays) or not self.keeps_its_visits(units, following, metres):
            return None
        return self.costs(units, seconds, metres, further.total() // 2)

    def is_in_time(self, way, wait_s, stays):
        limits = [self.station(place).get("max_wait_min") for place, *_ in stays[:2]]
        for limit, (_, begins, ends) in zip(limits, stays, strict=False):
            if limit is not None and ends - begins > 60 * limit:
                return False
        has_its_own = way not in ("early", "late") or limits[way == "early"] is not None
        return has_its_own or wait_s <= self.settings["max_wait_s"]

    def fits(self, stays):
        places = [(it["depot"], it) for it in self.depots] + [
            (it["station"], it) for it in self.stations
        ]
        for name, place in places:
            own = [stay[1:] for stay in stays if stay[0] == name]
            for moment, *_ in own:
                again = range(moment % DAY, 9 * DAY, DAY)
                held = [
                    unit for begins, ends, unit in own for time in again if begins <= time < ends
                ]
                length_m = sum(self.pool(unit.pool)["length_m"] for unit in held)
                for used, limit in ((len(held), place["places"]), (length_m, place["length_m"])):
                    if limit is not None and used > limit:
                        return False
        return True

    def keeps_its_visits(self, units, following, metres):
        for first in range(len(units)) if self.slots else ():
            at, run_m = first, 0
            for _ in units:
                run_m += 1000 * self.activity(units[at].activity)["km"] + metres[at]
                at = following[at]
                if units[at].activity == "m":
                    break
            if units[at].activity != "m" or run_m > 1000 * self.settings["maintenance_km"]:
                return False
        return True

    def costs(self, units, seconds, metres, couplings):
        money = couplings * self.settings["coupling_cost"]
        for unit, own_s, own_m in zip(units, seconds, metres, strict=True):
            pool = self.pool(unit.pool)
            money += own_s / DAY * pool["cost_per_year"] / 365
            money += (own_m / 1000 + self.activity(unit.activity)["km"]) * pool["cost_per_km"]
        carried = Counter(unit.activity for unit in units)
        ridden = sum((carried[it["service"]] - self.needed(it)) * it["km"] for it in self.services)
        return Costs(sum(seconds) // DAY, sum(metres), 1000 * ridden, round(money, 4), couplings)

    def needed(self, service):
        """For its own seats, or for all parts of a train that splits or joins."""
        largest = max(self.pool(each)["seats"] for each in service["pool"].split("|"))
        own = max(service["units"], math.ceil((service["seats"] or 0) / largest))
        for end in (0, 1):
            parts = [tie[1 - end] for tie in self.ties if tie[end] == service["service"]]
            if len(parts) > 1:
                own = max(own, sum(self.needed(self.activity(part)) for part in parts))
        return own

    def plans(self):
        """Each as its units, the number of each one's next, their ways, and its costs."""
        for units in self.manned():
            options = [[self.ways(one, other) for other in units] for one in units]
            for following in permutations(range(len(units))):
                for ways in product(*(options[at][other] for at, other in enumerate(following))):
                    if costs := self.judge(units, following, ways):
                        yield units, following, ways, costs

    def rank(self, costs):
        return (costs.money,) if self.settings["minimise"] == "cost" else costs[:3]

    def best(self):
        return min((self.rank(costs) for *_, costs in self.plans()), default=None)

    def decisions(self, cycles):
        """From rotations in the form that the JSON has."""
        units, following, ways = [], [], []
        for steps in cycles:
            first = len(units)
            only_pool = next(
                self.activity(it["service"])["pool"] for it in steps if "service" in it
            )
            for step in steps:
                if "depot" in step:
                    ways[-1] = step["depot"]
                else:
                    units.append(Unit(step.get("service", "m"), step.get("pool", only_pool)))
                    ways.append(step.get("empty_run", "early"))
            following += [*range(first + 1, len(units)), first]
        for at, unit in enumerate(units):
            if ways[at] == "early" and (unit.activity, units[following[at]].activity) in self.ties:
                ways[at] = "tied"
        return units, following, ways

    def cost_of(self, cycles):
        """What they cost, or None if they break a rule."""
        units, following, ways = self.decisions(cycles)
        allowed = (self.ways(unit, units[at]) for unit, at in zip(units, following, strict=True))
        is_allowed = all(way in own for way, own in zip(ways, allowed, strict=True))
        is_manned = sorted(units) in map(sorted, self.manned())
        return self.judge(units, following, ways) if is_allowed and is_manned else None


def as_steps(units, following, ways):
    """The reverse of ``decisions``."""
    cycles = []
    left = set(range(len(units)))
    while left:
        at = min(left)
        cycles.append([])
        while at in left:
            left.remove(at)
            step = {
                "slot" if units[at].activity == "m" else "service": units[at].activity,
                "day": 1,
            }
            late = {"empty_run": "late"} if ways[at] == "late" else {}
            cycles[-1].append(step | {"pool": units[at].pool} | late)
            cycles[-1] += [{"depot": ways[at]}] * ways[at].startswith("d")
            at = following[at]
    return cycles


def _sometimes(*values):
    return st.sampled_from([None, None, None, *values])


@st.composite
def _services(draw, counts, pools):
    services = []
    for at, most in enumerate(counts):
        departure = HOUR * draw(st.integers(0, 23))
        services.append(
            {
                "service": f"s{at}",
                "origin": draw(st.sampled_from(STATIONS)),
                "destination": draw(st.sampled_from(STATIONS)),
                "departure": departure,
                "arrival": departure + HOUR * draw(st.sampled_from([1, 2, 5])),
                "km": draw(st.integers(1, 50)),
                "pool": draw(st.sampled_from(pools)),
                "units": draw(st.sampled_from([1, 1, most])),
                "max_units": most,
                "seats": draw(st.sampled_from([None, 90, 100 * most, 90 + 60 * most])),
                "max_length_m": draw(_sometimes(50 * most, 65 * most)),
                "continues_as": "",
            }
        )
    return services


def _tied(services, *, splits):
    """The first splits into the two others, or they join as it."""
    whole, *parts = services
    whole |= {"departure": 10 * HOUR, "arrival": 11 * HOUR, "seats": None, "max_length_m": None}
    for at, part in enumerate(parts):
        leaves = HOUR * (11 + at if splits else 8 + at)
        part |= {"departure": leaves, "arrival": leaves + HOUR, "pool": whole["pool"]}
        part |= {"origin": whole["destination"]} if splits else {"destination": whole["origin"]}
        part["continues_as"] = "" if splits else "s0"
    whole["continues_as"] = "s1+s2" if splits else ""


@st.composite
def formed(draw, kind):
    """Of a ``kind``: "coupled", "stations", "tied" or "maintained"."""
    shapes = {"tied": [(2, 1, 1)], "maintained": [(2,), (2, 1)]}
    counts = draw(st.sampled_from(shapes.get(kind, [(2, 1), (2, 2), (2, 1, 1), (3, 1)])))
    services = draw(_services(counts, draw(st.sampled_from([["s"], ["s|l"], ["s|l", "s|l", "s"]]))))
    if kind == "tied":
        _tied(services, splits=draw(st.booleans()))
    names = sorted({name for each in services for name in each["pool"].split("|")})
    family = draw(st.sampled_from(["emu", "emu", ""]))
    columns = ("seats", "length_m", "cost_per_year", "cost_per_km")
    pools = [
        {"pool": it, "family": family, **dict(zip(columns, TYPES[it], strict=True))} for it in names
    ]
    for pool in pools:
        pool["cost_per_year"] *= draw(st.sampled_from([365, 365, 10]))
    links = [
        {
            "from": a,
            "to": b,
            "km": draw(st.sampled_from([10, 40])),
            "minutes": draw(_sometimes(120)),
        }
        for a, b in ("AB", "BC")
    ]
    has_limits = kind == "stations" or not draw(st.integers(0, 3))
    limited = _sometimes if has_limits else lambda *_: st.none()
    stations = [
        {
            "station": name,
            "places": draw(limited(0, 1, 2)),
            "length_m": draw(limited(100)),
            "max_wait_min": draw(limited(60, 600, 3000)),
            "coupling": draw(st.sampled_from(["yes", "", "no"])),
        }
        for name in STATIONS
    ]
    depot = {"depot": "d", "station": draw(st.sampled_from(STATIONS))}
    depot |= draw(
        st.sampled_from([{"places": 3, "length_m": None}, {"places": None, "length_m": 130}])
    )
    depots = [depot | {"pool": draw(st.sampled_from(["", "", "s"]))}] * draw(st.booleans())
    settings = {
        "turnaround_s": draw(st.sampled_from([600, HOUR])),
        "max_wait_s": draw(
            st.sampled_from([math.inf, math.inf, 20 * HOUR, HOUR if depots else DAY])
        ),
        "deadhead_turnarounds": draw(st.booleans()),
        "coupling_time_s": draw(st.sampled_from([0, 0, 2 * HOUR])),
        "uncoupling_time_s": draw(st.sampled_from([0, 0, HOUR])),
        "coupling_cost": draw(st.sampled_from([0, 30, 500])),
        "minimise": draw(st.sampled_from(["cost", "units"])),
    }
    slots = []
    if kind == "maintained":
        start = HOUR * draw(st.integers(0, 23))
        station = draw(st.sampled_from(STATIONS))
        slots = [{"slot": "m", "station": station, "start": start, "end": start + HOUR}]
        slots[0]["tracks"] = draw(st.integers(1, 2))
        settings["maintenance_km"] = draw(st.sampled_from([100, 250, 600]))
    return Formed(services, links, pools, stations, depots, slots, settings)
