"""The table of features. A new one is an entry in `FEATURES`, with a function that draws it and any rule."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, floor
from random import Random
from typing import Any

from tests.combinations import demand, rules
from tests.combinations.case import HUB, Case, Leg, Plan, Pool, kilometres
from tests.combinations.routing import aircraft_needed
from tests.combinations.schedule import is_chosen

Settings = dict[str, Any]

MODELS = {  # with how often each is drawn
    "fam": 2,
    "tactical": 1,
    "dfam1": 1,
    "dfam2": 1,
    "sp-fam1": 1,
    "sp-fam2": 1,
    "sp-profit": 4,
    "sp-swap": 2,
    "sp-network": 2,
    "sp-replay": 1,
}
KINDS = {"solve": 18, "compare": 3, "replay": 1, "measures": 1, "stability": 1, "generators": 1}
NOT_DRAWN = {
    "price": "every plan that is written out is priced by it",
    "why": "some solves are followed by a wish, which is weighed and repaired",
    "season": "its plan is no week; it refuses by name each key that it does not take",
    "operations": "some solves are followed by it, on their own rotations, and it is held to the recursion",
    "forecast": "it makes no plan",
    "calibrate": "it makes no plan",
}
_TAKE_SCHEDULE = ("fam", "tactical", "dfam1", "dfam2", "sp-profit")
_TAKE_RISK = ("sp-profit", "sp-network", "sp-replay")


def _always(_: Case) -> bool:
    return True


@dataclass(frozen=True)
class Feature:
    chance: float
    draw: Callable[[Case, Random], Settings | None]  # may change the case's tables, and returns its settings
    rule: rules.Rule | None = None
    fits: Callable[[Case], bool] = _always  # whether it makes sense in the case as drawn so far
    taken: Callable[[Case], bool] = _always  # if not, the product must refuse one of its keys
    tightens: bool = False  # without its settings, the bound can be no lower
    binds: tuple[str, ...] = ("steps", "given")  # beside a solved plan; "swaps" too. "given" plans are priced


def _known(case: Case) -> Plan:
    return {leg: Pool(case.known[leg]) for leg in case.legs}


def _reckless(case: Case, random: Random) -> bool:
    return case.reckless and random.random() < 0.7


def _has_current(case: Case) -> bool:
    return all(leg.current for leg in case.schedule)


def _has_markets(case: Case) -> bool:
    return "markets" in case.tables


def _planned_once(case: Case) -> bool:
    return case.kind in ("solve", "compare")


def _a_name(leg: Leg, random: Random) -> str:
    return random.choice([leg.flight, f"XX{leg.flight}", leg.name])


def _named(case: Case, name: str) -> list[Leg]:
    return [leg for leg in case.legs if name in (leg.flight, f"XX{leg.flight}", leg.name)]


def _edit_legs(case: Case, legs: list[Leg], **changes: Any) -> None:
    case.schedule = [replace(leg, **changes) if leg in legs else leg for leg in case.schedule]


def _a_tour(case: Case, random: Random) -> list[Leg]:
    tour = random.choice(case.legs).tour
    return [leg for leg in case.schedule if leg.tour == tour]


# The schedule and the fleet


def other_current_plan(case: Case, random: Random) -> None:
    """A balanced plan, which the counts and the rules may not allow."""
    _edit_legs(case, _a_tour(case, random), current=random.choice(list(case.fleet)))


def unbalanced_current_plan(case: Case, random: Random) -> None:
    leg = random.choice(case.schedule)
    other = random.choice([name for name in case.fleet if name != leg.current])
    _edit_legs(case, random.choice([[leg], _named(case, leg.name)]), current=other)


def no_current_plan(case: Case, _: Random) -> None:
    _edit_legs(case, case.schedule, current=None)


def freighters(case: Case, random: Random) -> Settings:
    tour = _a_tour(case, random)
    for leg in tour:
        _edit_legs(case, [leg], sells=False, current=leg.current and case.known[leg])
    return {"case.all_services": True}


def drop(case: Case, random: Random) -> Settings:
    return {"case.drop": sorted({f"XX{leg.flight}" for leg in _a_tour(case, random)})}


def add(case: Case, random: Random) -> Settings:
    case.added_tour = _a_tour(case, random)[0].tour
    return {"case.add": "add.csv"}


def retime(case: Case, random: Random) -> Settings:
    return {"case.retime": {f"XX{random.choice(case.legs).flight}": random.choice([-45, 20])}}


def ferries(case: Case, random: Random) -> Settings:
    """Take out a flight, or one day of one, so that the week does not balance."""
    leg = random.choice([leg for leg in case.legs if leg.sells])
    others = [one for one in case.legs if one.sells and one.flight != leg.flight]
    if case["case.drop"] or not others or random.random() < 0.5:
        case.schedule.remove(leg)
        return {"case.ferries": True}
    return {"case.ferries": True, "case.drop": [f"XX{leg.flight}"]}


def buffers(case: Case, random: Random) -> Settings:
    for kind in random.sample(list(case.fleet.values()), random.randint(1, 2)):
        kind.buffers, kind.count = 1, kind.count + (kind.count < 2 or random.random() < 0.3)
    return {"model.buffer_penalty": random.choice([0, 0.02, 0.2])}


def ranges(case: Case, random: Random) -> None:
    kind = random.choice(list(case.fleet.values()))
    flown = [leg for leg in case.schedule if case.known[leg] == kind.type and not _reckless(case, random)]
    longest = max(flown or [random.choice(case.schedule)], key=lambda leg: leg.block)
    if random.random() < 0.5:
        kind.range_km = round(kilometres(longest.origin, longest.destination) + 50)
    else:
        kind.max_block_minutes = longest.block


def costs_table(case: Case, random: Random) -> None:
    rows = case.tables["costs"] = []
    for flight, origin, destination in random.sample(sorted({leg.route for leg in case.schedule}), 2):
        legs = [leg for leg in case.schedule if leg.route == (flight, origin, destination)]
        name, cells = random.choice(list(case.fleet)), [{"cost": random.randrange(2000, 15000, 100)}]
        if all(case.known[leg] != name for leg in legs) or _reckless(case, random):
            cells += [{"allowed": "false"}, {"block_minutes": legs[0].block + 10}]
        rows.append(
            {"flight": flight, "origin": origin, "destination": destination, "type": name}
            | random.choice(cells)
        )


def restrictions(case: Case, random: Random) -> None:
    rows = case.tables["restrictions"] = []
    for capped in (True, True, False):
        leg, name = random.choice(case.legs), random.choice(list(case.fleet))
        places = {
            "station": leg.origin,
            "route": f"{leg.destination}-{leg.origin}",
            "flight": f"XX{leg.flight}",
        }
        rows.append(dict([("type", name), random.choice(list(places.items()))]))
        needed = any(rows[-1] in case.restrictions(one, name) for one in _legs_of(case, name))
        if capped or (needed and not _reckless(case, random)):
            rows[-1]["seats"] = case.fleet[name].seats * random.choice([4, 7, 9]) // 10


def turns(case: Case, random: Random) -> None:
    """Unless the case is reckless, each type gets the aircraft that the known plan then needs."""
    stations = sorted({leg.origin for leg in case.legs})
    case.tables["turns"] = [
        {"station": station, "type": name, "minutes": random.choice([10, 60, 120, 300])}
        for station in random.sample(stations, 2)
        for name in random.sample(["*", *case.fleet], 2)
    ]
    for name, kind in case.fleet.items() if not _reckless(case, random) else ():
        kind.count = max(kind.count, aircraft_needed(case, name, _legs_of(case, name)))


def spill_factors(case: Case, random: Random) -> None:
    for kind in case.fleet.values():
        kind.spill_factor = random.choice([0, 0.05, 0.1])


def ownership(case: Case, random: Random) -> None:
    for kind in case.fleet.values():
        kind.ownership_cost = kind.seats * random.choice([20, 100])


def aircraft_more_or_fewer(case: Case, random: Random) -> Settings:
    kind = random.choice(list(case.fleet.values()))
    spare = kind.count > max(1, kind.buffers, aircraft_needed(case, kind.type, _legs_of(case, kind.type)))
    fewer = spare or (kind.count > 1 and _reckless(case, random))
    return {f"case.types.{kind.type}.extra_aircraft": -1 if fewer else 1}


def _legs_of(case: Case, name: str) -> list[Leg]:
    return [leg for leg in case.legs if case.known[leg] == name]


# The rules


def locked(case: Case, random: Random) -> Settings | None:
    names = [_a_name(leg, random) for leg in random.sample(case.legs, 2)]
    kept = [name for name in names if all(leg.current == case.known[leg] for leg in _named(case, name))]
    return {"model.locked": names if _reckless(case, random) else kept[: random.randint(1, 2)]}


def permitted(case: Case, random: Random) -> Settings:
    lists = {}
    for leg in random.sample(case.legs, 2):
        name = _a_name(leg, random)
        types = {random.choice([*case.fleet, "family"] if _has_current(case) else list(case.fleet))}
        if not _reckless(case, random):
            types |= {case.known[one] for one in _named(case, name)}
        lists[name] = sorted(types)
    return {"model.permitted": lists}


def aggregation(_: Case, random: Random) -> Settings:
    settings: Settings = {"model.aggregation": random.choice(["pattern", "homogeneous", "none", "none"])}
    if settings["model.aggregation"] == "homogeneous":
        settings |= {"model.max_types": random.randint(1, 2), "model.min_days": random.randint(1, 2)}
    return settings


def max_changes(case: Case, random: Random) -> Settings:
    needed = 0 if _reckless(case, random) else len(rules.changed_legs(_known(case)))
    return {"model.max_changes": needed + random.choice([0, 2, 4, 8])}


def crew_hours(case: Case, random: Random) -> Settings:
    family = random.choice(list(case.fleet.values())).family
    hours = case.hours(_known(case), case.family_pools(family))
    if _reckless(case, random):
        hours *= random.choice([0.5, 1.5, 4])
    least, most = floor(hours * random.choice([0, 0.7, 1])), ceil(hours * random.choice([1, 1.3, 3]))
    return {"model.crew_hours": {family: [least, most + 4 * bool(case["case.ferries"])]}}


def stranded_crews(_: Case, random: Random) -> Settings:
    return {
        "model.stranded_cost": random.choice([300, 5000]),
        "model.crew_rest_minutes": random.choice([600, 690, 900]),
    }


def daily_hours(case: Case, random: Random) -> None:
    """Limits near what the known plan flies. They bind only under a utilisation rule."""
    for name, kind in case.fleet.items():
        hours = case.hours(_known(case), [Pool(name)]) / 7 / max(1, case.size(Pool(name)))
        kind.min_hours = (
            floor(10 * hours * random.choice([0, 0.5, 1.3 if _reckless(case, random) else 0.9])) / 10
        )
        kind.max_hours = round(hours * random.choice([1.3, 2]) + random.choice([0.5, 3]), 1)
        kind.max_hours = min(24, kind.max_hours)
        kind.idle_cost = random.choice([0, 100, 1500])


def maintenance(case: Case, random: Random) -> Settings:
    stations = sorted({leg.origin for leg in case.legs})
    names = random.choice([["*"], random.sample(list(case.fleet), 1)])
    case.tables["bases"] = [{"station": random.choice(stations), "type": random.choice(list(case.fleet))}]
    if case.tables["bases"][0]["station"] != HUB and not _reckless(case, random):
        case.tables["bases"].append({"station": HUB, "type": "*"})
    else:
        case.tables["bases"][0]["type"] = "*"
    settings = {f"case.types.{name}.check_days": random.choice([1, 2, 3]) for name in names}
    return settings | {f"case.types.{name}.check_minutes": random.choice([240, 600, 1200]) for name in names}


def choose_fleet(case: Case, random: Random) -> Settings:
    ownership(case, random)
    for name, kind in case.fleet.items():
        counts = kind.count, case.aircraft(name).count
        kind.max_count = max(counts) + random.randint(0, 1)
        kind.min_count = random.choice([None, None, min(counts)])
    return {"model.choose_fleet": True}


_BY_HAND = """import numpy as np
import pyomo.core as pyo


def few(model):
    fleet = model.network.fleet
    wanted = [fleet.names[pool.type_index] == {name!r} for pool in fleet.pools]
    terms = model.terms(1.0 * np.outer(np.ones(len(model.network.schedule)), wanted))
    if terms:
        model.pyomo.few = pyo.Constraint(expr=sum(legs * flown for legs, flown in terms) <= {most})
"""


def pyomo_extension(case: Case, random: Random) -> Settings:
    name = random.choice(list(case.fleet))
    most = (0 if _reckless(case, random) else len(_legs_of(case, name))) + random.choice([0, 2, 4])
    case.limits["pyomo extension"] = name, most
    case.code["by_hand.py"] = _BY_HAND.format(name=name, most=most)
    return {"model.extensions": [*(case["model.extensions"] or ()), "by_hand.py:few"]}


_OWN = """import numpy as np
from optimise.rules import Barred, Limit

def rule(network, spec):
    weights = np.outer(network.schedule.day == {day}, np.array(network.fleet.names) == {name!r})
    return {rule}
"""


def _own_rule(case: Case, file: str, rule: str, name: str, day: int, most: int) -> Settings:
    case.limits[file] = name, day, most
    case.code[file] = _OWN.format(day=day, name=name, rule=rule)
    return {"model.extensions": [*(case["model.extensions"] or ()), f"{file}:rule"]}


def own_limit(case: Case, random: Random) -> Settings:
    name, day = random.choice(list(case.fleet)), random.randint(1, 7)
    most = sum(rules.day_of(case, leg) == day for leg in _legs_of(case, name)) + random.choice([0, 1])
    return _own_rule(case, "own_limit.py", f"Limit(weights, high={most})", name, day, most)


def own_bar(case: Case, random: Random) -> Settings:
    return _own_rule(
        case, "own_bar.py", "Barred(weights)", random.choice(list(case.fleet)), random.randint(1, 7), 0
    )


# The schedule as a decision


def optional(case: Case, random: Random) -> Settings:
    tour = [leg for leg in _a_tour(case, random) if leg in case.legs] or case.legs
    flights = sorted({f"XX{leg.flight}" for leg in tour})
    routes = sorted({f"{leg.origin}-{leg.destination}" for leg in tour})
    return {"model.optional": random.choice(["*", "*", flights, routes])}


def retiming(_: Case, random: Random) -> Settings:
    step = random.choice([5, 15, 30])
    return {
        "model.retime_minutes": step * random.choice([1, 2]),
        "model.retime_step": step,
        "model.retime_cost": random.choice([0, 50]),
    }


def fixed_times(case: Case, random: Random) -> Settings:
    leg = random.choice(case.legs)
    names = [f"XX{leg.flight}", f"{leg.origin}-{leg.destination}", leg.origin]
    return {"model.fixed_times": [random.choice(names)]}


def _chooses_schedule(case: Case) -> bool:
    refused = {"risk", "pyomo extension", "literal form"} & set(case.features)
    return (
        case.kind == "solve" and case.model in _TAKE_SCHEDULE and not (refused or "products" in case.tables)
    )


# Models and studies


def swap_terms(_: Case, random: Random) -> Settings:
    return {
        "model.swap_cost": random.choice([0, 200]),
        "model.swap_period": random.choice(["week", "day"]),
        "model.swap_anchor": random.choice([0, 150, 4000]),
    }


def sweep(case: Case, random: Random) -> Settings:
    key, values = random.choice([("case.fuel_factor", [1, 1.3]), ("model.stranded_cost", [0, 2000])])
    return {"study.sweep": {key: values}}


def _one_of(key: str, *values: Any) -> Callable[[Case, Random], Settings]:
    return lambda _, random: {key: random.choice(values)}


def _uses(case: Case, *models: str) -> bool:
    return any(name in models for name in case["study.models"] or [case.model])


def _swaps(case: Case) -> bool:
    return bool(_uses(case, "sp-swap") or case["evaluation.swaps"] or case.kind == "replay")


def _several_tours(case: Case) -> bool:
    return len({leg.tour for leg in case.legs if leg.sells}) > 2


_ALL = ("steps", "given", "swaps")

# In the order of drawing: what changes the schedule comes before what names its flights.
FEATURES = {
    "aircraft counts": Feature(1, lambda *_: None, rules.balance_and_counts, binds=_ALL),
    "local times": Feature(0.5, _one_of("case.times", "local", "Asia/Kolkata")),
    "other current plan": Feature(0.25, other_current_plan),
    "unbalanced current plan": Feature(0.12, unbalanced_current_plan),
    "no current plan": Feature(0.1, no_current_plan),
    "legs that sell no seats": Feature(0.15, freighters, rules.unsold_legs, _several_tours, binds=_ALL),
    "drop": Feature(0.12, drop, fits=_several_tours),
    "ferries": Feature(0.2, ferries),
    "demand": Feature(1, demand.draw),
    "buffers": Feature(0.35, buffers),
    "grounded buffers": Feature(
        0.3,
        _one_of("model.use_buffers", False),
        rules.grounded_buffers,
        lambda case: any(kind.buffers for kind in case.fleet.values()),
        tightens=True,
        binds=_ALL,
    ),
    "ranges": Feature(0.2, ranges, rules.ranges, binds=_ALL),
    "costs table": Feature(0.2, costs_table, rules.costs_table, binds=_ALL),
    "add": Feature(0.12, add, fits=_several_tours),
    # Other tables name a leg by its day before it is moved.
    "retime": Feature(0.25, retime, fits=lambda case: _has_markets(case) and set(case.tables) == {"markets"}),
    "restrictions": Feature(0.25, restrictions, rules.restrictions, binds=_ALL),
    "turns": Feature(0.25, turns),
    "spill factors": Feature(0.3, spill_factors),
    "ownership": Feature(0.15, ownership),
    "aircraft more or fewer": Feature(0.12, aircraft_more_or_fewer),
    "fuel factor": Feature(0.15, _one_of("case.fuel_factor", 0.8, 1.5)),
    "demand factors": Feature(0.15, _one_of("case.demand_factors", {HUB: 0.7}), fits=_has_markets),
    "fare classes": Feature(0.2, _one_of("case.classes", "standard"), fits=_has_markets),
    "locked": Feature(0.2, locked, rules.locked, _has_current, tightens=True, binds=_ALL),
    "permitted": Feature(0.2, permitted, rules.permitted, tightens=True, binds=_ALL),
    "keep_family": Feature(
        0.15, _one_of("model.keep_family", True), rules.keep_family, _has_current, tightens=True, binds=_ALL
    ),
    "through_same_type": Feature(
        0.25, _one_of("model.through_same_type", True), rules.through_same_type, tightens=True, binds=_ALL
    ),
    "aggregation": Feature(0.6, aggregation, rules.aggregation, tightens=True),
    "max_changes": Feature(0.2, max_changes, rules.max_changes, _has_current, tightens=True),
    "change_cost": Feature(0.2, _one_of("model.change_cost", 200, 3000), fits=_has_current, tightens=True),
    "crew_hours": Feature(0.25, crew_hours, rules.crew_hours, tightens=True),
    "stranded crews": Feature(0.2, stranded_crews, tightens=True),
    "daily hours": Feature(0.7, daily_hours, rules.utilisation),
    "utilisation": Feature(
        0.25,
        _one_of("model.utilisation", "minimum", "maximum", "bounds"),
        fits=lambda case: case.utilisation == "none",
        tightens=True,
    ),
    "maintenance": Feature(0.25, maintenance, rules.maintenance, tightens=True),
    "choose_fleet": Feature(
        0.18, choose_fleet, rules.fleet_choice, taken=lambda case: case.model != "sp-swap", binds=()
    ),
    "risk": Feature(
        0.3,
        lambda _, random: {"model.risk_weight": random.choice([0.5, 1]), "model.risk_level": 0.6},
        taken=lambda case: case.model in _TAKE_RISK,
    ),
    "pyomo extension": Feature(0.12, pyomo_extension, rules.pyomo_extension, tightens=True),
    "own limit": Feature(0.15, own_limit, rules.own_limit, tightens=True),
    "own bar": Feature(0.1, own_bar, rules.own_bar, tightens=True, binds=_ALL),
    "literal form": Feature(0.12, _one_of("model.form", "literal")),
    "optional flights": Feature(0.25, optional, taken=_chooses_schedule),
    "retiming": Feature(0.25, retiming, taken=_chooses_schedule),
    "fixed times": Feature(0.5, fixed_times, fits=lambda case: "retiming" in case.features, tightens=True),
    "priced with swaps": Feature(
        0.12,
        _one_of("evaluation.swaps", True),
        fits=lambda case: _has_markets(case) and _planned_once(case) and not _uses(case, "sp-network"),
    ),
    "swap terms": Feature(0.6, swap_terms, fits=_swaps),
    "replay beside a solve": Feature(0.1, _one_of("evaluation.replay_weeks", 2), fits=_has_markets),
    "booking control": Feature(0.2, _one_of("replay.control", "emsr", "bid-price"), fits=_has_markets),
    "worth by solving": Feature(0.08, _one_of("evaluation.aircraft_worth", "solve"), fits=_planned_once),
    "plain search": Feature(0.3, _one_of("solver.search", "plain")),
    "loose gap": Feature(0.25, _one_of("solver.gap", 0.001, 0.02)),
    "report": Feature(0.08, _one_of("output.report", True)),
    "true world": Feature(0.1, _one_of("evaluation.simulation.market_cv", 0.4), fits=_has_markets),
    "generator": Feature(0.15, _one_of("scenarios.generator", "raking", "published"), fits=_has_markets),
    "sweep": Feature(0.06, sweep, fits=lambda case: _planned_once(case) and not is_chosen(case)),
    "dataframes": Feature(0.25, lambda *_: None),  # the trial gives every table as one
}


def rules_binding(what: str | None = None) -> list[rules.Rule]:
    """Every rule, or those that also bind "steps", "swaps" or "given" plans."""
    return [one.rule for one in FEATURES.values() if one.rule and what in (None, *one.binds)]
