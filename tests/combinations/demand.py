"""The three ways to give a case its demand: markets, a demand table, or products."""

from itertools import permutations
from random import Random
from typing import Any

from tests.combinations.case import WEEK, Case

Tables = dict[str, list[dict[str, Any]]]
_PROBABILITIES = (0.5, 0.3, 0.2)


def draw(case: Case, random: Random) -> None:
    """Add tables from which every model of the study can be fed."""
    models, sources = set(case["study.models"] or [case.model]), [markets, markets]
    if "sp-replay" not in models and case.kind not in ("replay", "stability", "generators"):
        sources += [products, products] if "sp-network" in models else [products, demand_table, demand_table]
    if models == {"fam"} and case.kind == "solve":
        sources.append(lambda *_: {})
    case.tables |= random.choice(sources)(case, random)


def markets(case: Case, random: Random) -> Tables:
    rows = []
    for origin, destination in permutations(sorted({leg.origin for leg in case.schedule}), 2):
        legs = sum((leg.origin, leg.destination) == (origin, destination) for leg in case.schedule)
        size, fare = 40 + legs * random.randint(60, 260), random.randint(70, 240)
        rows.append({"origin": origin, "destination": destination, "size": size, "fare": fare})
    return {"markets": rows}


def demand_table(case: Case, random: Random) -> Tables:
    rows = []
    for leg in (leg for leg in case.schedule if leg.sells):
        named = {"flight": leg.flight, "origin": leg.origin, "destination": leg.destination}
        mean, fare = random.randint(50, 260), random.randint(70, 240)
        for scenario, probability in enumerate(_PROBABILITIES):
            passengers = round(mean * random.uniform(0.4, 1.6))
            cells = {"scenario": scenario, "probability": probability, "passengers": passengers, "fare": fare}
            rows.append(named | {"day": case.day(leg)} | cells)
    return {"demand": rows}


def products(case: Case, random: Random) -> Tables:
    sold = [leg for leg in case.schedule if leg.sells]
    nonstops = sorted({leg.name for leg in sold})
    connections = sorted(
        (f"{leg.name} {onward.name}", case.day(leg))
        for leg, onward in permutations(sold, 2)
        if leg.destination == onward.origin
        and leg.origin != onward.destination
        and 30 <= (onward.departure - leg.departure - leg.block) % WEEK <= 600
    )
    rows = []
    for place, (legs, day) in enumerate([*((name, None) for name in nonstops), *connections[:3]]):
        mean, fare = random.randint(30, 130), random.randint(70, 240)
        for scenario, probability in enumerate(_PROBABILITIES):
            for name, ratio in (("Y", 1.5), ("Q", 0.75)):
                product = {"product": f"P{place}", "legs": legs, "day": day, "class": name}
                cells = {"passengers": round(mean * random.uniform(0.4, 1.6)), "fare": fare * ratio}
                rows.append({"scenario": scenario, "probability": probability} | product | cells)
    return {"products": rows}
