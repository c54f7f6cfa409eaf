"""The way from the current plan to a new one, in packages that can be adopted one after another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from itertools import combinations, pairwise, takewhile

import numpy as np

from optimise.changes.moves import Moves
from optimise.changes.order import best_first
from optimise.changes.rules import (
    WholeFlights,
    allowed_moves,
    differ,
    general,
    mixed,
    moves_under,
    violations,
)
from optimise.changes.split import gather, split, tiers
from optimise.changes.steps import steps_that_keep
from optimise.check import check_plan
from optimise.current import current_plan
from optimise.deadline import Deadline
from optimise.rules import Limit, Rule, rules_for
from optimise.settings import ModelSpec
from optimise.wording import counted, listed
from sim.network import DAY, WEEK, BoolArray, FloatArray, IntArray, Network, Plan, label_rows

Price = Callable[[Plan], float]
Worth = FloatArray | Price  # a value for each leg and pool, or the price of any plan
_MANY_MOVES = 500  # beyond this, whole flights are tried in place of single legs
_LONGEST_DIVE = 400  # moves, while mending; a longer dive takes seconds, and seldom undoes any
_ROUNDS = 3  # of ordering; a new order may change the gains, and let a package divide further
_SEARCHED_LEGS, _FEWEST_STEPS = 15_000, 3  # steps times legs, where checking a step takes a search


@dataclass(frozen=True, eq=False)
class Changes:
    """The changes from one plan to another, in packages that are numbered from 1 in order of adoption."""

    start: Plan  # the current plan; a leg without a current type has its new one
    end: Plan
    package: IntArray  # of each leg; 0 if it keeps its pool
    gains: FloatArray  # what each package adds to those before it
    notes: tuple[str, ...] = ()
    breaks: tuple[str, ...] = ()  # by package: how the plan after it breaks a rule, or ""

    @property
    def legs(self) -> IntArray:
        """The legs that leave their type, by package. Others may only move to or from its buffers."""
        legs = np.flatnonzero(self.start.type_index != self.end.type_index)
        return legs[np.argsort(self.package[legs], kind="stable")]

    def after(self, packages: int) -> Plan:
        """The plan once so many packages are adopted.

        :param packages: how many, from the first.
        :returns: that plan.
        """
        return mixed(self.start, self.end, self.package <= packages)

    def first(self, packages: int) -> "Changes":
        """The changes of the first packages alone.

        :param packages: how many.
        :returns: those changes, which end at the plan that they make.
        """
        package = np.where(self.package <= packages, self.package, 0)
        return Changes(
            self.start, self.after(packages), package, self.gains[:packages], (), self.breaks[:packages]
        )

    def then(self, later: "Changes") -> "Changes":
        """These changes, followed by others of other legs.

        :param later: the changes from where these end.
        :returns: all the packages, in that order.
        """
        package = np.where(later.package > 0, later.package + len(self.gains), self.package)
        return Changes(
            self.start, later.end, package, np.r_[self.gains, later.gains], (), self.breaks + later.breaks
        )

    def packages_for(self, share: float) -> int:
        """The fewest packages that bring this share of the whole gain.

        :param share: between 0 and 1.
        :returns: how many, from the first.
        """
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
    deadline: Deadline | None = None,
    whole_flights: bool = False,
) -> Changes:
    """Divide the move from the current plan to a new one into packages, the best first.

    After each package the plan is flyable, and keeps every rule that the new plan keeps. If the current plan
    does not, package 1 mends it. A rule that the new plan itself breaks is reported for each step.

    :param network: the schedule and the fleet.
    :param spec: the settings, which give the rules.
    :param plan: the new plan.
    :param worth: a value for each leg and pool, or a function that prices a plan, even an unflyable one.
    :param current: the plan to start from; by default, the schedule's own types.
    :param estimate: a quicker `worth` to set the order by, so that `worth` prices each package only once.
    :param most: the number of a package that takes in all later ones.
    :param deadline: when to stop dividing, checking and pricing. What is left stays in larger packages.
    :param whole_flights: whether the days of a flight must change in the same package.
    :returns: each leg's package, the gains, and notes.
    :raises ValueError: if the new plan cannot be flown.
    """
    if faults := check_plan(network, plan).violations:
        raise ValueError(f"only a flyable plan can be reached in flyable steps: {faults[0]}")
    start, notes = _starting_plan(network, plan, current)
    retyped, package = start.type_index != plan.type_index, np.zeros(len(network.schedule), dtype=np.int64)
    if not retyped.any():
        return Changes(start, plan, package, np.zeros(0), tuple(notes))
    deadline, price = deadline or Deadline(), _pricer(network, worth)
    rules = _restricting(network, spec, plan) + ([WholeFlights(network=network)] if whole_flights else [])
    kept = [rule for rule in rules if not violations([rule], plan)]
    dividing, base = deadline.share(0.6), start
    quick = [rule for rule in kept if not rule.needs_search]
    if found := [*check_plan(network, start).violations, *violations(quick, start)]:
        base = _mended(network, kept, start, plan, dividing.share(0.5), spec.aggregation == "auto")
    elif not deadline.passed:
        found = violations([rule for rule in kept if rule.needs_search], start)
    if found:
        notes.append(f"The current plan cannot be flown, so package 1 mends it. {found[0]}")
    if differ(base, plan).any():
        guide = price if estimate is None else _pricer(network, estimate)
        package = _ordered(network, kept, base, plan, guide, dividing)
    late, checking = dividing.passed, deadline.share(0.7)
    if slow := [rule.key for rule in rules if rule.needs_search]:
        steps = max(_FEWEST_STEPS, _SEARCHED_LEGS // len(package))
        if package.max() > steps:
            package = -(-package * steps // package.max())
            notes.append(f"Checking {listed(slow)} at each step is slow, so packages were merged to {steps}.")
    package = _checked(network, kept, start, base, plan, package, checking)
    late |= checking.passed
    package = _renumbered(package, retyped).clip(max=most or len(package))
    gains = _gains(start, plan, package, price, deadline)
    if late or len(gains) < package.max():
        notes.append("Time ran out, so some packages are larger than they need be. Raise solver.time_limit.")
    changes = Changes(start, plan, package.clip(max=len(gains)), gains, tuple(notes))
    return _marked(changes, [rule for rule in rules if rule not in kept], deadline)


def _restricting(network: Network, spec: ModelSpec, plan: Plan) -> list[Rule]:
    """A plan that chooses its fleet may own fewer aircraft, and then owes less of what grows with them."""
    return [
        replace(rule, low=min(rule.low, rule.total(plan)))
        if spec.choose_fleet and isinstance(rule, Limit) and rule.grows_with
        else rule
        for rule in rules_for(network, spec)
        if rule.restricts
    ]


def _starting_plan(network: Network, plan: Plan, current: Plan | None) -> tuple[Plan, list[str]]:
    if current := current or current_plan(network):
        return current, []
    unnamed = network.current_type < 0
    types = np.where(unnamed, plan.type_index, network.current_type)
    note = f"The schedule names no type from the fleet on {counted(int(unnamed.sum()), 'leg')}"
    return Plan(types, plan.buffer & (types == plan.type_index)), [f"{note}, so no change is counted there."]


def _mended(
    network: Network, rules: Sequence[Rule], start: Plan, end: Plan, deadline: Deadline, by_flight: bool
) -> Plan:
    """A flyable plan near the start that keeps the linear rules, found by undoing what it can of the end."""
    for whole_flights in (True, False):
        many = differ(start, end).sum() > _MANY_MOVES and by_flight
        if whole_flights == many and differ(start, end).any():
            moves, move = moves_under(network, rules, end, start, whole_flights)
            free = allowed_moves(rules, end, start, move, deadline)
            tried = (
                _trades(start, end, move)
                if len(moves) > _MANY_MOVES // 5
                else _neighbourhoods(network, start, end, move)
            )
            nearby = (own for near in [*tried, free] if (own := free & near).sum() <= _LONGEST_DIVE)
            end = mixed(start, end, np.isin(move, gather(moves, nearby, deadline)[-1]))
    return end


def _ordered(
    network: Network, rules: Sequence[Rule], start: Plan, end: Plan, price: Price, deadline: Deadline
) -> IntArray:
    """The package of each leg, between two flyable plans that keep the linear rules."""
    moves, move = moves_under(network, rules, start, end)
    retyped = np.bincount(move + 1, start.type_index != end.type_index)[1:] > 0
    parts = _by_gain(network, moves, start, end, move, price, deadline)
    for attempt in range(_ROUNDS):
        label = np.zeros(len(moves), dtype=np.int64)
        for number, part in enumerate(split(moves, parts, deadline, dive=attempt == 0), start=1):
            label[part] = number
        label = _renumbered(label, retyped)
        gains = _gains(start, end, np.r_[0, label][move + 1], price, deadline)
        if len(gains) < label.max():
            return np.asarray(np.r_[0, label][move + 1])
        order = best_first(moves.merged(label - 1), gains, deadline)
        parts = [np.flatnonzero(label - 1 == package) for package in order]
        if attempt and (np.diff(order) > 0).all():
            break
    return np.asarray(np.r_[0, np.argsort(order)[label - 1] + 1][move + 1])


def _by_gain(
    network: Network, moves: Moves, start: Plan, end: Plan, move: IntArray, price: Price, deadline: Deadline
) -> list[IntArray]:
    """Packages in a flyable order, the better first. In a large change, the days of a flight share a tier."""
    group = np.arange(len(moves))
    if len(moves) > _MANY_MOVES:
        flight = label_rows(network.schedule.pattern, start.type_index, end.type_index)
        group = np.unique(flight[_first_legs(move)], return_inverse=True)[1]
    of_leg, gain, before = np.r_[-1, group][move + 1], np.zeros(group.max() + 1), price(start)
    for one in takewhile(lambda _: not deadline.passed, range(len(gain))):
        gain[one] = price(mixed(start, end, of_leg == one)) - before
    nearby, taken, parts = list(_neighbourhoods(network, start, end, move)), np.zeros(len(moves), bool), []
    for tier in tiers(moves.merged(group), gain, deadline):
        own = np.flatnonzero(np.isin(group, tier))
        near = (each[own] for each in nearby if each[own].sum() > 1)
        parts += [own[part] for part in gather(moves.after(taken).only(own), near, deadline)]
        taken[own] = True
    return parts


def _checked(
    network: Network,
    rules: Sequence[Rule],
    start: Plan,
    base: Plan,
    end: Plan,
    package: IntArray,
    deadline: Deadline,
) -> IntArray:
    """The packages from the start, given those from the mended plan, with the general rules kept too."""
    stepwise = general(rules)
    if stepwise and package.any():
        moves, move = moves_under(network, rules, base, end)

        def keeps(taken: BoolArray) -> bool:
            return not violations(stepwise, mixed(base, end, np.r_[False, taken][package]))

        packages, tries = moves.merged(package[_first_legs(move)] - 1), 2 * _SEARCHED_LEGS // len(package)
        package = np.r_[0, steps_that_keep(packages, keeps, tries, deadline)][package]
    stands_alone = differ(start, base).any() and not violations(stepwise, base, deadline)
    return np.where(differ(start, end), np.maximum(package + stands_alone, 1), 0)


def _marked(changes: Changes, broken: Sequence[Rule], deadline: Deadline) -> Changes:
    """With each step's violations of the rules that the new plan breaks."""
    steps = range(1, len(changes.gains) + 1)
    if not broken:
        return replace(changes, breaks=("",) * len(steps))
    breaks = tuple(" ".join(violations(broken, changes.after(step), deadline)) for step in steps)
    note = (
        f"The new plan does not keep {listed(dict.fromkeys(rule.key for rule in broken))}, so neither can "
        f"every step towards it. The column `breaks` marks {sum(map(bool, breaks))} of "
        f"{counted(len(steps), 'package')}."
    )
    return replace(changes, breaks=breaks, notes=(*changes.notes, note))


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


def _trades(start: Plan, end: Plan, move: IntArray) -> Iterator[BoolArray]:
    """Of many moves, those among two or three pools that pass legs round in a circle. Others seldom fit."""
    legs = _first_legs(move)
    before, after = ((2 * plan.type_index + plan.buffer)[legs] for plan in (start, end))
    passes, pools = set(zip(before.tolist(), after.tolist(), strict=True)), np.union1d(before, after).tolist()
    for chosen in (*combinations(pools, 2), *combinations(pools, 3)):
        if any(passes.issuperset(pairwise((*way, way[0]))) for way in (chosen, chosen[::-1])):
            yield np.isin(before, chosen) & np.isin(after, chosen)


def _renumbered(package: IntArray, retyped: BoolArray) -> IntArray:
    """From 1, without gaps. A package that only moves legs to or from buffers joins the next, or the last."""
    shown = np.unique(package[retyped])
    return np.where(package > 0, np.searchsorted(shown[:-1], package) + 1, 0)


def _pricer(network: Network, worth: Worth) -> Price:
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


def _gains(start: Plan, end: Plan, package: IntArray, price: Price, deadline: Deadline) -> FloatArray:
    """What each package adds. At the deadline, one last gain stands for all that are left."""
    numbers = takewhile(lambda _: not deadline.passed, range(1, package.max()))
    return np.diff([price(start), *(price(mixed(start, end, package <= one)) for one in numbers), price(end)])
