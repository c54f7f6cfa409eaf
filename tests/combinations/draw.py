"""From a seed to a case: a few tours from a hub, a fleet that can fly them, a model, a study and features."""

from random import Random

from tests.combinations.case import DAY, HUB, LONGITUDE, WEEK, AircraftType, Case, Leg, kilometres
from tests.combinations.features import FEATURES, KINDS, MODELS, Settings
from tests.combinations.routing import aircraft_needed

_RECKLESS = 0.25
_TRY_REFUSED = 0.05  # the chance that a feature is kept where the product must refuse it
_SMALL = {
    "case.times": "utc",
    "scenarios.count": 3,
    "evaluation.count": 8,
    "evaluation.swap_count": 2,
    "evaluation.mix_count": 3,
    "evaluation.replay_weeks": 0,
    "replay.weeks": 2,
    "replay.revisions": 2,
    "solver.gap": 0,
    "solver.time_limit": 20,
    "solver.threads": 1,
    "output.report": False,
}


def draw_case(seed: int) -> Case:
    """Each feature has its own random stream, so a new one leaves the others' draws alone."""
    random = Random(seed)
    fleet = _fleet(random)
    schedule = [leg for tour in range(random.randint(2, 4)) for leg in _tour(tour, list(fleet), random)]
    case = Case(seed, fleet, schedule, {"seed": seed} | _SMALL | _study(random))
    case.reckless = random.random() < _RECKLESS
    case.known = {leg: str(leg.current) for leg in schedule}
    for name, kind in fleet.items():
        needed = aircraft_needed(case, name, [leg for leg in schedule if leg.current == name])
        kind.count = max(1, needed + random.choice([0, 0, 1]))
    for name, feature in FEATURES.items():
        random = Random(f"{seed} {name}")
        chance = feature.chance * (2 if case.reckless and feature.rule else 1)
        if random.random() >= chance or not feature.fits(case):
            continue
        if feature.taken(case) or random.random() < _TRY_REFUSED:
            settings = feature.draw(case, random) or {}
            case.refused += [] if feature.taken(case) else list(settings)
            case.settings |= settings
            case.features[name] = list(settings)
    return case


def _fleet(random: Random) -> dict[str, AircraftType]:
    fleet = {}
    for seats in sorted(random.sample([70, 110, 150, 190, 240], random.choice([2, 3, 3, 4]))):
        name, family, turn = f"T{seats // 10:02}", random.choice("AAB"), 25 + seats // 50 * 5
        fleet[name] = AircraftType(name, seats, family, turn, 1000 + 17 * seats, random.randint(2, 5) * seats)
    return fleet


def _tour(tour: int, types: list[str], random: Random) -> list[Leg]:
    """Out from the hub and back, on a few days. With two stops, the first two legs are a through flight."""
    stops = random.sample(sorted(set(LONGITUDE) - {HUB}), random.choice([1, 1, 2]))
    numbers = [1, 2] if len(stops) == 1 else [1, 1, 2]
    days = random.sample(range(7), random.choice([1, 2, 2, 3, 4]))
    flown_by = dict.fromkeys(days, random.choice(types))
    if random.random() < 0.12:
        flown_by[days[0]] = random.choice(types)
    minute, legs = random.randrange(0, DAY, 5), []
    for number, origin, destination in zip(numbers, [HUB, *stops], [*stops, HUB], strict=True):
        flight, block = str(10 * tour + 10 + number), 30 + 5 * round(kilometres(origin, destination) / 65)
        for day, name in flown_by.items():
            legs.append(Leg(flight, origin, destination, (day * DAY + minute) % WEEK, block, name, tour=tour))
        minute += block + random.choice([35, 45, 60, 120, 500, 650])
    return legs


def _study(random: Random) -> Settings:
    kind = random.choices(list(KINDS), list(KINDS.values()))[0]
    models = dict(MODELS)
    if kind in ("measures", "stability", "generators"):
        del models["fam"]
    if kind == "measures":
        del models["sp-replay"]
    model = random.choices(list(models), list(models.values()))[0]
    settings: Settings = {"study.kind": kind, "model.name": model}
    if kind in ("compare", "replay"):
        settings["study.models"] = [model, random.choice([name for name in models if name != model])]
    if kind in ("stability", "generators"):
        settings |= {
            "study.sizes": [2],
            "study.replications": 2,
            "study.batches": 2,
            "study.cold_controls": 1,
        }
    if kind == "generators":
        settings["study.generators"] = ["simulation", "published" if model == "sp-network" else "normal"]
    return settings
