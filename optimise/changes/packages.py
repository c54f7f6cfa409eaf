"""The way from the current plan to a new one, in packages that can be adopted one after another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from hashlib import blake2b
from itertools import combinations

import numpy as np

from optimise.changes.moves import Moves
from optimise.changes.order import best_first
from optimise.changes.rules import differ, moves_under
from optimise.changes.split import gather, split, tiers
from optimise.check import check_plan
from optimise.current import current_plan
from optimise.settings import ModelSpec
from optimise.wording import counted
from sim.network import DAY, WEEK, BoolArray, FloatArray, IntArray, Network, Plan, label_rows

Worth = FloatArray | Callable[[Plan], float]  # a value for each leg and pool, or the price of any plan
_MANY_MOVES = 500  # beyond this, whole flights are tried in place of single legs
_ROUNDS = 3  # of ordering; a new order may change the gains, and let a package divide further


@dataclass(frozen=True, eq=False)
class Changes:
    """Packages are numbered from 1, in the order in which to adopt them."""

    start: Plan  # the current plan; a leg without a current type has its new one
    end: Plan
    package: IntArray  # of each leg; 0 if it keeps its pool
    gains: FloatArray  # what each package adds to those before it
    notes: tuple[str, ...] = ()

    @property
    def legs(self) -> IntArray:
        """The legs that leave their type, by package. Others may only move to or from its buffers."""
        legs = np.flatnonzero(self.start.type_index != self.end.type_index)
        return legs[np.argsort(self.package[legs], kind="stable")]

    def after(self, packages: int) -> Plan:
        """The plan once so many packages are adopted."""
        return _mixed(self.start, self.end, self.package <= packages)

    def packages_for(self, share: float) -> int:
        """The fewest packages that bring this share of the whole gain."""
        totals = np.r_[0, self.gains.cumsum()]
        return int((totals >= min(share * totals[-1], totals[-1])).argmax())


def package_changes(
    network: Network,
    spec: ModelSpec,
    plan: Plan,
    worth: Worth,
    *,
    current: Plan | None = None,
    estimate: Worth | None = None,
    most: int | None = None,
) -> Changes:
    """Divide the move to a flyable plan, from `current` or else from the schedule's own types.

    Every prefix is flyable: if the current plan is not, package 1 mends it. `moves_under` says which
    rules of the spec they keep. Where pricing is slow, a quick `estimate` sets the order, so that each
    package is priced once, and package number `most` takes in all later ones. Whichever sets the order is
    also asked about single moves, which cannot be flown.
    """
    if violations := check_plan(network, plan).violations:
        raise ValueError(f"only a flyable plan can be reached in flyable steps: {violations[0]}")
    start, notes = _starting_plan(network, plan, current)
    retyped, package = start.type_index != plan.type_index, np.zeros(len(network.schedule), dtype=np.int64)
    if not retyped.any():
        return Changes(start, plan, package, np.zeros(0), tuple(notes))
    base, price = start, _pricer(network, worth)
    if violations := check_plan(network, start).violations:
        base = _mended(network, spec, start, plan)
        notes.append(f"The current plan cannot be flown, so package 1 mends it. {violations[0]}")
    if differ(base, plan).any():
        package = _ordered(
            network, spec, base, plan, price if estimate is None else _pricer(network, estimate)
        )
    package = _renumbered(np.where(differ(start, plan), package + 1, 0), retyped).clip(
        max=most or len(package)
    )
    return Changes(start, plan, package, _gains(start, plan, package, price), tuple(notes))


def _starting_plan(network: Network, plan: Plan, current: Plan | None) -> tuple[Plan, list[str]]:
    if current := current or current_plan(network):
        return current, []
    unnamed = network.current_type < 0
    types = np.where(unnamed, plan.type_index, network.current_type)
    note = f"The schedule names no type from the fleet on {counted(int(unnamed.sum()), 'leg')}"
    return Plan(types, plan.buffer & (types == plan.type_index)), [f"{note}, so no change is counted there."]


def _mixed(start: Plan, end: Plan, changed: BoolArray) -> Plan:
    return Plan(
        np.where(changed, end.type_index, start.type_index), np.where(changed, end.buffer, start.buffer)
    )


def _mended(network: Network, spec: ModelSpec, start: Plan, end: Plan) -> Plan:
    """A flyable plan near the start, found by undoing as much as possible of the end."""
    if spec.aggregation == "auto" and differ(start, end).sum() > _MANY_MOVES:
        end = _mended(network, replace(spec, aggregation="pattern"), start, end)
        if differ(start, end).sum() > _MANY_MOVES:
            return end
    moves, move = moves_under(network, spec, end, start)
    free = ~np.isin(np.arange(len(moves)), move[~network.allowed[np.arange(len(move)), start.type_index]])
    kept = gather(moves, (free & near for near in [*_neighbourhoods(network, start, end, move), free]))[-1]
    return _mixed(start, end, np.isin(move, kept))


def _ordered(
    network: Network, spec: ModelSpec, start: Plan, end: Plan, price: Callable[[Plan], float]
) -> IntArray:
    """The package of each leg, between two flyable plans."""
    moves, move = moves_under(network, spec, start, end)
    retyped = np.bincount(move + 1, start.type_index != end.type_index)[1:] > 0
    parts = _by_gain(network, moves, start, end, move, price)
    for attempt in range(_ROUNDS):
        label = np.zeros(len(moves), dtype=np.int64)
        for number, part in enumerate(split(moves, parts, dive=attempt == 0), start=1):
            label[part] = number
        label = _renumbered(label, retyped)
        order = best_first(moves.merged(label - 1), _gains(start, end, np.r_[0, label][move + 1], price))
        parts = [np.flatnonzero(label - 1 == package) for package in order]
        if attempt and (np.diff(order) > 0).all():
            break
    return np.asarray(np.r_[0, np.argsort(order)[label - 1] + 1][move + 1])


def _by_gain(
    network: Network, moves: Moves, start: Plan, end: Plan, move: IntArray, price: Callable[[Plan], float]
) -> list[IntArray]:
    """Packages in a flyable order, the better first. In a large change, the days of a flight share a tier."""
    group = np.arange(len(moves))
    if len(moves) > _MANY_MOVES:
        flight = label_rows(network.schedule.pattern, start.type_index, end.type_index)
        group = np.unique(flight[_first_legs(move)], return_inverse=True)[1]
    of_leg = np.r_[-1, group][move + 1]
    gain = np.array([price(_mixed(start, end, of_leg == one)) for one in range(group.max() + 1)]) - price(
        start
    )
    nearby, taken, parts = list(_neighbourhoods(network, start, end, move)), np.zeros(len(moves), bool), []
    for tier in tiers(moves.merged(group), gain):
        own = np.flatnonzero(np.isin(group, tier))
        near = (each[own] for each in nearby if each[own].sum() > 1)
        parts += [own[part] for part in gather(moves.after(taken).only(own), near)]
        taken[own] = True
    return parts


def _first_legs(move: IntArray) -> IntArray:
    return np.unique(move, return_index=True)[1][-move.max() - 1 :]


def _neighbourhoods(network: Network, start: Plan, end: Plan, move: IntArray) -> Iterator[BoolArray]:
    """Moves that are likely to make small packages: trades between two pools on one day come first."""
    legs = _first_legs(move)
    before, after = ((2 * plan.type_index + plan.buffer)[legs] for plan in (start, end))
    departure, pools = network.schedule.departure[legs], np.union1d(before, after)
    days = [(departure - first) % WEEK < DAY for first in range(0, WEEK, DAY // 2)]
    week = np.ones(len(legs), dtype=bool)
    for count, periods in ((2, [*days, week]), (3, [week]), (len(pools), days)):
        for chosen in combinations(pools, count):
            trading = np.isin(before, chosen) & np.isin(after, chosen)
            yield from (trading & period for period in periods)


def _renumbered(package: IntArray, retyped: BoolArray) -> IntArray:
    """From 1, without gaps. A package that only moves legs to or from buffers joins the next, or the last."""
    shown = np.unique(package[retyped])
    return np.where(package > 0, np.searchsorted(shown[:-1], package) + 1, 0)


def _pricer(network: Network, worth: Worth) -> Callable[[Plan], float]:
    """A function is asked only once about a plan, since a new order leaves many prefixes as they were."""
    known: dict[bytes, float] = {}

    def price(plan: Plan) -> float:
        if callable(worth):
            key = blake2b(plan.type_index.tobytes() + plan.buffer.tobytes()).digest()
            return known[key] if key in known else known.setdefault(key, worth(plan))
        if ((pools := plan.pool_index(network.fleet)) < 0).any():
            raise ValueError(
                "the current plan uses a pool without aircraft, which has no values to price it by"
            )
        return float(worth[np.arange(len(pools)), pools].sum())

    return price


def _gains(start: Plan, end: Plan, package: IntArray, price: Callable[[Plan], float]) -> FloatArray:
    return np.diff([price(_mixed(start, end, package <= number)) for number in range(package.max() + 1)])
