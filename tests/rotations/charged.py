"""Tasks and batteries once more, plainly, and every plan of a tiny case."""

import math
from dataclasses import dataclass
from itertools import pairwise, permutations, product
from typing import NamedTuple

from hypothesis import strategies as st
from railgraph import rotations

from tests.rotations.reference import DAY, HOUR

STATIONS = "ABC"
TABLES = ("services", "links", "pools", "chargers", "depots", "slots", "tasks")


class Way(NamedTuple):
    """By the depot, leaving late, and by the charger at a station."""

    in_depot: bool = False
    is_late: bool = False
    charger: str = ""


class Step(NamedTuple):
    name: str
    pool: str
    way: Way


@dataclass
class Charged:
    """The period is one day, and the stations lie on a line. Empty runs take 90 s for a km."""

    services: list
    links: list
    pools: list
    chargers: list
    depots: list
    slots: list
    tasks: list
    settings: dict

    def problem(self):
        return rotations.read({name: getattr(self, name) for name in TABLES}, days=1)

    def activity(self, name):
        for slot in (it for it in self.slots if it["slot"] == name):
            ends = {"origin": slot["station"], "destination": slot["station"]}
            return slot | ends | {"departure": slot["start"], "arrival": slot["end"], "km": 0}
        return next(each for each in self.services if each["service"] == name)

    def pool(self, name):
        return next(each for each in self.pools if each["pool"] == name)

    def charger(self, station):
        return next((each for each in self.chargers if each["station"] == station), None)

    def tasks_of(self, pool):
        return [each for each in self.tasks if each["pool"] in ("", pool)]

    def way_between(self, start, end):
        first, last = (STATIONS.index(each) for each in (start, end))
        return self.links[first:last] if first < last else self.links[last:first][::-1]

    def km(self, start, end):
        return sum(link["km"] for link in self.way_between(start, end))

    def running(self, pool, start, end, km, seconds):
        """The kWh that come or go, link by link."""
        links = self.way_between(start, end) or [{"km": 1, "wired": "no"}]
        total = sum(link["km"] for link in links)
        gained = (pool["charge_kw"] or 0) * seconds / HOUR
        spent = pool["kwh_per_km"] * km
        return [it["km"] / total * (gained if it["wired"] == "yes" else -spent) for it in links]

    def standing(self, station, seconds, way):
        charger = self.charger(station)
        may_charge = charger and (charger["places"] is None or way.charger == station)
        return [charger["kw"] * seconds / HOUR] if may_charge else []

    def follow(self, step, following):
        """The wait, the empty km, the gains of charge and the stays; or None if the way is not allowed."""
        first, second = self.activity(step.name), self.activity(following.name)
        here, there = first["destination"], second["origin"]
        way = step.way
        via = way.charger or (here if way.is_late else there)
        via = self.depots[0]["station"] if way.in_depot else via
        pool = self.pool(step.pool)
        if way.charger and (via != way.charger or pool["battery_kwh"] is None):
            return None
        out_km, back_km = self.km(here, via), self.km(via, there)
        turn_s = self.settings["turnaround_s"]
        needed_s = max(turn_s, 90 * out_km) + 90 * back_km
        if via == here and not way.in_depot:
            needed_s = max(turn_s, 90 * back_km)
        wait_s = needed_s + (second["departure"] - first["arrival"] - needed_s) % DAY
        is_too_far = max(out_km, back_km) > self.settings["max_deadhead_km"]
        if is_too_far or (wait_s > self.settings["max_wait_s"] and not way.in_depot):
            return None

        sets_off_s = max(turn_s - 90 * out_km, 0) * way.in_depot
        enters_s, leaves_s = sets_off_s + 90 * out_km, wait_s - 90 * back_km
        slot_s = (first["arrival"] - first["departure"]) * ("slot" in first)
        stays = [("depot", enters_s, leaves_s)] * way.in_depot
        stays += [(via, enters_s if via != here else -slot_s, leaves_s)] * bool(way.charger)
        gains = []
        if pool["battery_kwh"] is not None:
            seconds = first["arrival"] - first["departure"]
            gains = [
                *self.running(pool, first["origin"], here, first["km"], seconds),
                *self.standing(here, slot_s + sets_off_s, way),
                *self.running(pool, here, via, out_km, 90 * out_km),
                *self.standing(via, leaves_s - enters_s, way),
                *self.running(pool, via, there, back_km, 90 * back_km),
            ]
        stays = [(place, first["arrival"] + a, first["arrival"] + b) for place, a, b in stays]
        return wait_s, out_km + back_km, gains, stays

    def keeps_its_charge(self, pool, gains):
        """It goes round until its charge repeats."""
        charge = pool["battery_kwh"]
        for _ in range(3) if gains else ():
            before = charge
            for gain in gains:
                charge = min(charge + gain, pool["battery_kwh"])
                if charge < (pool["reserve_kwh"] or 0) - 1e-6:
                    return False
        return not gains or charge > before - 1e-6

    def keeps_its_task(self, task, steps, followed):
        is_done = [
            "slot" in own and (not own["tasks"] or task["task"] in own["tasks"].split("|"))
            for own in (self.activity(step.name) for step in steps)
        ]
        km = seconds = -math.inf
        for step, done, (wait_s, empty_km, *_) in 2 * list(
            zip(steps, is_done, followed, strict=True)
        ):
            own = self.activity(step.name)
            km = (0 if done else km + own["km"]) + empty_km
            seconds = (0 if done else seconds + own["arrival"] - own["departure"]) + wait_s
            if km > (task["every_km"] or math.inf) or seconds > DAY * (
                task["every_days"] or math.inf
            ):
                return False
        return any(is_done)

    def fits(self, stays):
        places = {it["station"]: it["places"] for it in self.chargers}
        places["depot"] = self.depots and self.depots[0]["places"]
        for place, moment, _ in stays:
            again = range(moment % DAY - DAY, 9 * DAY, DAY)
            held = sum(own == place and a <= time < b for own, a, b in stays for time in again)
            if places[place] is not None and held > places[place]:
                return False
        return True

    def judge(self, cycles):
        """The units, the empty km and the visits; or None."""
        seconds = km = 0
        stays = []
        for steps in cycles:
            followed = [self.follow(*pair) for pair in pairwise([*steps, steps[0]])]
            if None in followed:
                return None
            gains = [gain for _, _, own, _ in followed for gain in own]
            pool = self.pool(steps[0].pool)
            tasks = self.tasks_of(steps[0].pool)
            if not all(self.keeps_its_task(task, steps, followed) for task in tasks):
                return None
            if not self.keeps_its_charge(pool, gains):
                return None
            own = [self.activity(step.name) for step in steps]
            seconds += sum(it["arrival"] - it["departure"] for it in own)
            seconds += sum(wait_s for wait_s, *_ in followed)
            km += sum(empty_km for _, empty_km, *_ in followed)
            stays += [stay for *_, own in followed for stay in own]
        visits = sum("slot" in self.activity(step.name) for steps in cycles for step in steps)
        return (seconds // DAY, km, visits) if self.fits(stays) else None

    def ways(self):
        at_depot = self.depots and self.charger(self.depots[0]["station"])
        return [
            Way(),
            *(Way(charger=it["station"]) for it in self.chargers),
            *[Way(in_depot=True)] * bool(self.depots),
            *([Way(in_depot=True, charger=at_depot["station"])] if at_depot else []),
        ]

    def manned(self):
        """Every way to put units on the services and in the slots."""
        choices = [
            [[(it["service"], pool)] for pool in it["pool"].split("|")] for it in self.services
        ]
        served = [it["pool"] for it in self.pools if self.tasks_of(it["pool"])]
        for slot in self.slots:
            fills = {
                tuple(sorted(it))
                for n in range(slot["tracks"] + 1)
                for it in product(served, repeat=n)
            }
            choices.append([[(slot["slot"], pool) for pool in fill] for fill in sorted(fills)])
        return [[unit for own in chosen for unit in own] for chosen in product(*choices)]

    def best(self):
        costs = (
            self.judge(as_cycles(units, following, ways))
            for units in self.manned()
            for following in permutations(range(len(units)))
            if all(units[at][1] == pool for (_, pool), at in zip(units, following, strict=True))
            for ways in product(self.ways(), repeat=len(units))
        )
        return min(filter(None, costs), default=None)

    def read(self, cycles):
        """From rotations in the form that the JSON has."""
        read = []
        for steps in cycles:
            only_pool = next(
                self.activity(it["service"])["pool"] for it in steps if "service" in it
            )
            read.append([])
            for step in steps:
                if name := step.get("service", step.get("slot")):
                    read[-1].append(
                        Step(name, step.get("pool", only_pool), Way(is_late="empty_run" in step))
                    )
                else:
                    last = read[-1].pop()
                    more = {"in_depot": True} if "depot" in step else step
                    read[-1].append(last._replace(way=last.way._replace(**more)))
        return read


def as_cycles(units, following, ways):
    cycles = []
    left = set(range(len(units)))
    while left:
        at = min(left)
        cycles.append([])
        while at in left:
            left.remove(at)
            cycles[-1].append(Step(*units[at], ways[at]))
            at = following[at]
    return cycles


def as_json(cycles):
    return [
        [
            each
            for name, pool, way in steps
            for each in (
                {"slot" if name.startswith("m") else "service": name, "day": 1, "pool": pool},
                *[{"depot": "d"}] * way.in_depot,
                *[{"charger": way.charger}] * bool(way.charger),
            )
        ]
        for steps in cycles
    ]


def _one_of(draw, *values):
    return draw(st.sampled_from(values))


def _service(draw, name, pools):
    departure = HOUR * draw(st.integers(0, 23))
    return {
        "service": name,
        "origin": _one_of(draw, *STATIONS),
        "destination": _one_of(draw, *STATIONS),
        "departure": departure,
        "arrival": departure + HOUR * _one_of(draw, 1, 2, 5),
        "km": _one_of(draw, 10, 30, 50),
        "pool": _one_of(draw, *pools),
    }


def _slot(draw, name, tasks):
    start = HOUR * draw(st.integers(0, 23))
    place = {
        "slot": name,
        "station": _one_of(draw, *STATIONS),
        "start": start,
        "end": start + 2 * HOUR,
    }
    return place | {"tracks": _one_of(draw, 1, 1, 2), "tasks": _one_of(draw, "", *tasks)}


@st.composite
def charged(draw, kind):
    """Of a ``kind``: "batteries", "tasks" or "both"."""
    count = _one_of(draw, *{"batteries": (2, 3), "tasks": (1, 2), "both": (1, 2)}[kind])
    pools = _one_of(draw, ["e"], ["e"], ["e|x", "e"])
    services = [_service(draw, f"s{at}", pools) for at in range(count)]
    battery = {
        "battery_kwh": _one_of(draw, 60, 100, 160),
        "kwh_per_km": _one_of(draw, 1, 0.7),
        "reserve_kwh": _one_of(draw, None, 10),
        "charge_kw": _one_of(draw, None, 20, 100),
    }
    names = sorted({name for each in services for name in each["pool"].split("|")})
    pools = [
        {"pool": it, **(battery if it == "e" and kind != "tasks" else dict.fromkeys(battery))}
        for it in names
    ]
    links = [
        {"from": a, "to": b, "km": _one_of(draw, 10, 40), "wired": _one_of(draw, "no", "", "yes")}
        for a, b in ("AB", "BC")
    ]
    sites = draw(st.permutations(STATIONS))[
        : {"batteries": _one_of(draw, 1, 2, 2), "tasks": 0, "both": 1}[kind]
    ]
    chargers = [
        {"station": it, "kw": _one_of(draw, 5, 20, 200), "places": _one_of(draw, None, None, 1)}
        for it in sites
    ]
    has_depot = kind == "batteries" and count == 2 and draw(st.booleans())
    depots = [
        {"depot": "d", "station": _one_of(draw, *STATIONS), "places": _one_of(draw, 1, 3)}
    ] * has_depot
    limits = [(100, None), (250, None), (None, 1), (None, 2.5), (200, 3)]
    tasks = [
        {
            "task": name,
            "pool": pool,
            **dict(zip(("every_km", "every_days"), _one_of(draw, *limits), strict=True)),
        }
        for name, pool in [("fuel", ""), ("wash", _one_of(draw, "", "e"))][
            : {"batteries": 0, "tasks": 2, "both": 1}[kind]
        ]
    ]
    slots = [_slot(draw, f"m{at}", [it["task"] for it in tasks]) for at in range(len(tasks))]
    settings = {
        "turnaround_s": _one_of(draw, 600, HOUR),
        "max_wait_s": _one_of(draw, math.inf, math.inf, 3 * HOUR if depots else 20 * HOUR),
        "max_deadhead_km": _one_of(draw, math.inf, math.inf, 45),
    }
    return Charged(services, links, pools, chargers, depots, slots, tasks, settings)
