"""The what-ifs of [case]: flights dropped or moved, partners, dearer fuel, and more or less demand."""

import re
from dataclasses import replace

import numpy as np

from experiments.inputs import limits
from experiments.inputs.demand.itineraries import flight_name
from experiments.inputs.reading import Reading, counted, some
from experiments.inputs.week.cities import airports_of
from sim.network import (
    DAY,
    WEEK,
    Airports,
    BoolArray,
    Fleet,
    FloatArray,
    IntArray,
    LegOverrides,
    Network,
    ProductDemand,
    Recapture,
    ScenarioSet,
    Schedule,
    StrArray,
)
from sim.parameters import ConnectionRules


def _at(place: str, codes: StrArray, airports: Airports) -> BoolArray:
    """Which of these stations are an airport, or lie in a city, country, subregion or region."""
    name = place.strip().casefold()
    within = [
        code
        for code, airport in airports.items()
        if name
        in ("*", *(n.casefold() for n in (code, airport.country, airport.subregion, airport.region) if n))
    ]
    return np.isin(codes, [*within, *airports_of(place.strip().upper(), airports)])


def _between(pair: str, origin: StrArray, destination: StrArray, airports: Airports) -> BoolArray:
    """The trips either way between the two places of a pair like DOH-LHR."""
    ends = re.split(r"[-\u2013/]", pair)
    if len(ends) != 2:
        return np.zeros(len(origin), dtype=bool)
    out, back = (_at(a, origin, airports) & _at(b, destination, airports) for a, b in (ends, ends[::-1]))
    return np.asarray(out | back)


def _named_legs(
    reading: Reading, key: str, entry: str, legs: Schedule, host: str, airports: Airports
) -> BoolArray:
    name = entry.strip().upper()
    flight = flight_name(name.replace(f"{host}-", host, 1)[: limits.CODE_CHARACTERS], host, {host})
    named = np.strings.add(legs.carrier, legs.flight) == flight
    named |= _between(name, legs.origin, legs.destination, airports)
    if not named.any():
        example = f'"{host}{legs.flight[0]}", or a route like "{legs.origin[0]}-{legs.destination[0]}"'
        reading.refuse_key(key, f"the schedule has no {entry!r} in this week; name a flight like {example}")
    return np.asarray(named)


def shifts(reading: Reading, legs: Schedule, host: str, airports: Airports) -> IntArray:
    """By leg: the minutes that `case.retime` moves it by."""
    shift, taken = np.zeros(len(legs), dtype=np.int64), np.zeros(len(legs), dtype=bool)
    for entry, minutes in reading.settings.retime.items():
        key = f"retime.{entry}"
        named = _named_legs(reading, key, entry, legs, host, airports)
        if abs(minutes) >= DAY // 2:
            reading.refuse_key(
                key, "must be under 720 minutes either way; else drop the flight and add another"
            )
        elif (twice := named & taken).any():
            reading.refuse_key(key, f"another entry moves {legs.describe(int(twice.argmax()))} too")
        else:
            shift[named], taken[named] = minutes, True
    if shift.any():
        reading.notes.append(f"case.retime moves {counted(int(np.count_nonzero(shift)), 'leg')}.")
    return shift


def partners(reading: Reading, competitors: Schedule) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name.strip().upper() for name in reading.settings.partners))
    for name in names:
        if name not in competitors.carrier:
            known = some(np.unique(competitors.carrier).tolist(), 20)
            advice = f"they are {known}" if len(competitors) else "give its timetable in case.competitors"
            reading.refuse_key("partners", f"{name!r} is not among the competitors of this week; {advice}")
    return names


def dropped_legs(reading: Reading, legs: Schedule, host: str, airports: Airports) -> BoolArray:
    dropped = np.zeros(len(legs), dtype=bool)
    for entry in reading.settings.drop:
        dropped |= _named_legs(reading, "drop", entry, legs, host, airports)
    if dropped.all():
        reading.refuse_key("drop", "this leaves no leg to fly")
    elif dropped.any():
        reading.notes.append(
            f"case.drop takes out {counted(int(dropped.sum()), 'leg')} ({some(reading.settings.drop)})."
        )
    return dropped


def rescheduled_network(network: Network, flown: BoolArray, shift: IntArray) -> Network:
    """The legs that are flown, in the same order, each leaving `shift` minutes later."""
    legs, table, wished = network.schedule, network.overrides, network.wished
    return replace(
        network,
        schedule=replace(legs, departure=(legs.departure + shift) % WEEK).take(flown),
        overrides=table and LegOverrides(table.cost[flown], table.block[flown], table.allowed[flown]),
        wished=None if wished is None else wished[flown],
    )


def demand_after(
    reading: Reading, demand: ScenarioSet, legs: Schedule, flown: BoolArray, shift: IntArray
) -> ScenarioSet:
    """A table cannot say what else the passengers of a dropped leg or a broken connection would do."""
    dropped = ~flown
    if demand.by_product is None:
        if dropped.any():
            reading.notes.append(
                "The demand table's other legs keep their demand, connections with dropped legs too."
            )
        return replace(demand, demand=demand.demand[:, flown], fare=demand.fare[:, flown])
    by_product, products = demand.by_product, demand.by_product.products
    inbound, onward = products.legs[:, :-1], products.legs[:, 1:]
    wait = (legs.departure[onward] - legs.departure[inbound] - legs.block[inbound]) % WEEK
    short = wait + shift[onward] - shift[inbound] < np.minimum(wait, ConnectionRules.min_domestic)
    gone, broken = np.append(dropped, False)[products.legs].any(axis=1), (short & (onward >= 0)).any(axis=1)
    for lost, why in ((gone, "on dropped legs"), (broken & ~gone, "with too little time to connect")):
        if lost.any():
            reading.notes.append(f"The demand for {counted(int(lost.sum()), 'product')} {why} is lost.")
    kept = np.asarray(~gone & ~broken)
    old, place = products.recapture, np.cumsum(kept) - 1
    both = kept[old.source] & kept[old.target]
    products = replace(
        products,
        legs=np.append(np.cumsum(~dropped) - 1, -1)[products.legs[kept]],
        proration=products.proration[kept],
        fare_class=products.fare_class[kept],
        name=None if products.name is None else products.name[kept],
        recapture=Recapture(place[old.source[both]], place[old.target[both]], old.rate[both]),
    )
    by_product = ProductDemand.build(products, by_product.demand[:, kept], by_product.fare[:, kept])
    return ScenarioSet.of_products(by_product, int((~dropped).sum()), demand.probability)


def with_fuel_factor(reading: Reading, network: Network) -> Network:
    factor = reading.settings.fuel_factor
    if factor == 1 or not _is_factor(reading, factor, "fuel_factor"):
        return network
    scale = 1 + network.fleet.column("fuel_share") * (factor - 1)
    types = tuple(
        replace(kind, cost_per_hour=kind.cost_per_hour * by, cost_per_departure=kind.cost_per_departure * by)
        for kind, by in zip(network.fleet.types, scale.tolist(), strict=True)
    )
    table = network.overrides
    return Network(network.schedule, Fleet(types), table and replace(table, cost=table.cost * scale))


def _is_factor(reading: Reading, factor: float, key: str) -> bool:
    if not 0 <= factor <= limits.FACTOR:
        message = f"must be between 0 and {limits.FACTOR}, not {factor:g}; 1.2 means a fifth more"
        reading.refuse_key(key, message)
    return 0 <= factor <= limits.FACTOR


def demand_factors(
    reading: Reading, origin: StrArray, destination: StrArray, airports: Airports, noun: str
) -> FloatArray:
    """The factor on each of these trips. Where several entries cover one, they multiply."""
    factors, entries = np.ones(len(origin)), np.zeros(len(origin), dtype=int)
    for place, factor in sorted(reading.settings.demand_factors.items()):
        covered = _at(place, origin, airports) | _at(place, destination, airports)
        covered |= _between(place, origin, destination, airports)
        if not covered.any():
            regions = some(sorted({airport.region for airport in airports.values()} - {""}), 10)
            message = (
                f"no {noun} touches {place!r}; name an airport, a country by its two letters, a region "
                f'({regions or "none is known here"}), a pair like "{origin[0]}-{destination[0]}", or "*"'
            )
            reading.refuse_key(f"demand_factors.{place}", message)
        elif _is_factor(reading, factor, f"demand_factors.{place}"):
            factors[covered] *= factor
            entries += covered
            reading.notes.append(
                f"Demand is multiplied by {factor:g} for {counted(int(covered.sum()), noun)} ({place})."
            )
    if several := int((entries > 1).sum()):
        reading.notes.append(f"Several demand factors cover {counted(several, noun)}, and multiply there.")
    return factors


def scaled_demand(reading: Reading, demand: ScenarioSet, legs: Schedule, airports: Airports) -> ScenarioSet:
    """A product goes by the ends of its trip. A demand table knows no trips, so a leg goes by its own."""
    if demand.by_product is None:
        factors = demand_factors(reading, legs.origin, legs.destination, airports, "leg")
        return replace(demand, demand=demand.demand * factors)
    flown = demand.by_product.products.legs
    last = flown[np.arange(len(flown)), (flown >= 0).sum(axis=1) - 1]
    factors = demand_factors(reading, legs.origin[flown[:, 0]], legs.destination[last], airports, "product")
    by_product = replace(demand.by_product, demand=demand.by_product.demand * factors)
    return ScenarioSet.of_products(by_product, len(legs), demand.probability)
