"""The search for a schedule where demand comes from markets.

A flight's value holds only near the schedule that it was measured on. So each round changes a little, and
its claim counts only once the itineraries are built again (after Lohatepanont and Barnhart 2004).
"""

from dataclasses import dataclass, replace

import numpy as np

from experiments.schedule.margins import SeatMargins, flight_values, shift_values
from experiments.workbench import Workbench
from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.model.values import Values, assignment_values
from optimise.ownership import widest, with_counts
from optimise.results import Solution
from optimise.schedule import Freedom, ScheduleChoice, choose_schedule, flown_network, shift_minutes
from optimise.settings import ModelSpec
from sim.network import BoolArray, FloatArray, IntArray, Plan, ScenarioSet, label_rows
from sim.world import World

ROUNDS = 14
_PATIENCE = 4  # rounds in a row that gain nothing
_DROPPED, _MOVED = 1 / 12, 1 / 3  # of the flights: the most that a round may drop, and that it may move
_TRUSTED = 0.25  # a round of whose claim less comes true halves the next one's step
_ROUNDS_OF_TIME = 3  # a round may take the time of so many, since most end early


@dataclass(frozen=True, eq=False)
class _Rebuilt:
    """A choice in the world of its own schedule."""

    choice: ScheduleChoice  # with the objective that it has there
    world: World
    scenarios: ScenarioSet  # of the legs that are flown
    values: Values  # of every leg; one that is dropped keeps those that were last claimed for it


class ScheduleSearch(Incumbent[_Rebuilt]):
    """The workbench is that of the fixed schedule, and `spec` says what may change."""

    def __init__(self, workbench: Workbench, spec: ModelSpec, training: ScenarioSet, until: Deadline) -> None:
        super().__init__(0.0, until, workbench.progress.search)
        self._workbench, self._spec, self._training = workbench, spec, training
        self._network = network = widest(workbench.network, spec)
        self._freedom, self._minutes = Freedom.of(network, spec), shift_minutes(spec)
        self._expected, self._random = (
            workbench.world.expected(),
            np.random.default_rng(workbench.seed("rounds")),
        )
        self.cut_short = False  # by the deadline

    def run(self, fixed: Solution | None) -> ScheduleChoice:
        """The best choice found, from the fixed schedule's plan if there is one."""
        with self.protected():
            self._start(fixed)
            steps, fruitless = [1.0, 1.0], 0
            for done in range(ROUNDS):
                self.report(f"round {done + 1} of {ROUNDS}")
                self.cut_short |= self.deadline.passed
                if self.stopped or fruitless == _PATIENCE:
                    break
                # A round that keeps every leg's type is solved quickly, and the next may change the types.
                before, held = self.objective, done % 2 == 0
                deadline = self.deadline.share(min(_ROUNDS_OF_TIME / (ROUNDS - done), 1.0))
                if not self._round(steps[held], _MOVED * steps[held] if done else 1.0, held, deadline):
                    steps[held] /= 2
                fruitless = 0 if self.objective > before + 1e-6 * abs(self.real) else fruitless + 1
        return self.plan.choice

    def _start(self, fixed: Solution | None) -> None:
        network, spec, world = self._network, self._spec, self._workbench.world
        legs, rules = len(network.schedule), spec.on_fixed_schedule()
        values = assignment_values(network, rules, self._training)
        if fixed is not None:
            as_given = np.ones(legs, dtype=bool), np.zeros(legs, dtype=np.int64)
            figures = fixed.objective, fixed.profit.real, fixed.from_rules
            choice = ScheduleChoice(*as_given, fixed.flown_by(network), fixed.plan, rules, *figures)
            self._take(_Rebuilt(choice, world, self._training, values))
            return
        types = np.array([pool.type_index for pool in network.fleet.pools])
        best = np.where(network.allowed[:, types], values.objective, -np.inf).argmax(axis=1)
        margins = SeatMargins.of(network, Plan.from_pools(network.fleet, best), self._training)
        added = _by_leg(flight_values(world, margins, self._freedom.drops_with), self._freedom.drops_with)
        # With no limit on this step, no flight may go for its own sake: only to make room for others.
        added = np.maximum(added, 1 - values.objective[np.arange(legs), best])
        claimed = replace(values, objective=values.objective + added[:, None])
        shifts = self._shift_values(
            world, margins, np.ones(legs, bool), np.zeros(legs, int), self._freedom.may_shift
        )
        options, seed = self._workbench.config.solver, self._workbench.config.seed
        found = choose_schedule(
            network, spec, options, claimed, shift_values=shifts, seed=seed, deadline=self.deadline.share(0.5)
        )
        self._take(self._rebuilt(found, claimed, shifts))

    def _take(self, rebuilt: _Rebuilt) -> None:
        self.keep(rebuilt, rebuilt.choice.objective, rebuilt.choice.real)
        self.interrupted |= rebuilt.choice.interrupted

    def _round(self, step: float, moved: float, held: bool, deadline: Deadline) -> bool:
        """Whether the step was small enough: to be solved in time, and for its claim to come true."""
        now, freedom, config = self.plan, self._freedom, self._workbench.config
        start, flown = now.choice, now.choice.flown
        margins, added = SeatMargins.of(start.network, start.plan, now.scenarios), np.zeros(len(flown))
        if freedom.may_drop.any() and flown.any():
            flight = freedom.drops_with[flown]
            added[flown] = _by_leg(flight_values(now.world, margins, flight), flight)
        claimed = replace(now.values, objective=now.values.objective + added[:, None])
        may_shift = freedom.may_shift & (self._random.random(len(flown)) < moved)[freedom.shifts_with]
        shifts = self._shift_values(now.world, margins, flown, start.shift, may_shift)
        network, options = self._network, config.solver
        if held:
            allowed = network.costs_table.allowed.copy()
            allowed[flown] &= start.plan.type_index[:, None] == np.arange(len(network.fleet))
            network = replace(network, overrides=replace(network.costs_table, allowed=allowed))
            options = replace(options, search="plain")
        found = choose_schedule(
            *(network, self._spec, options, claimed),
            shift_values=shifts,
            may_drop=self._weakest(start, claimed) | ~flown,
            may_shift=may_shift,
            most_dropped=max(2, round(_DROPPED * step * len(np.unique(freedom.drops_with)))),
            start=start,
            seed=config.seed,
            deadline=deadline,
            diagnose=False,
        )
        self.cut_short |= found.status == "time_limit" and not found.interrupted
        claim = found.objective - start.objective - added.sum()
        rebuilt = self._rebuilt(found, claimed, shifts)
        self._take(rebuilt)
        gain, rounding = rebuilt.choice.objective - start.objective, 1e-6 * abs(start.real)
        if found.status == "time_limit" and claim <= rounding:
            return False
        return bool(gain >= _TRUSTED * claim - rounding)

    def _weakest(self, start: ScheduleChoice, values: Values) -> BoolArray:
        """One flight a day on each directed route, since two would each leave their passengers to the other.

        The less that a flight is worth, the likelier it is to be the one.
        """
        schedule, flight = self._network.schedule, self._freedom.drops_with
        worth = np.zeros(len(flight))
        worth[start.flown] = self._flown_values(start, values)
        legs = np.flatnonzero(start.flown & self._freedom.may_drop)
        if not len(legs):
            return np.zeros(len(flight), dtype=bool)
        mean = (np.bincount(flight, worth) / np.maximum(np.bincount(flight), 1))[flight[legs]]
        route = label_rows(schedule.origin[legs], schedule.destination[legs])
        count = np.bincount(route)
        spread = np.sqrt(np.bincount(route, (mean - (np.bincount(route, mean) / count)[route]) ** 2) / count)
        blurred = mean + (spread[route] + 1) * self._random.normal(0, 0.5, len(flight))[flight[legs]]
        days, taken = np.zeros((2, len(flight)), dtype=np.int64)  # as bits, by flight and by route
        np.bitwise_or.at(days, flight[legs], 1 << schedule.day[legs])
        chosen, first = [], np.unique(flight[legs], return_index=True)[1]
        for place in first[np.argsort(blurred[first], kind="stable")].tolist():
            if not taken[route[place]] & days[label := flight[legs[place]]]:
                taken[route[place]] |= days[label]
                chosen.append(label)
        return np.isin(flight, chosen)

    def _shift_values(
        self, world: World, margins: SeatMargins, flown: BoolArray, shift: IntArray, free: BoolArray
    ) -> FloatArray:
        """Legs by shifts from the given times. Each leg's present time is worth 0."""
        table, flight = np.zeros((len(flown), len(self._minutes))), self._freedom.shifts_with
        if len(legs := np.flatnonzero(flown & free)):
            moves, column = np.unique(self._minutes - shift[legs, None], return_inverse=True)
            moving = np.where(free, flight, -1)[flown]
            by_flight = shift_values(self._workbench.marketplace, world, margins, moving, moves)
            rows = flight[legs, None]
            table[legs] = by_flight[rows, column.reshape(len(legs), -1)] / np.bincount(flight[legs])[rows]
        return table

    def _rebuilt(self, found: ScheduleChoice, claimed: Values, shifts: FloatArray) -> _Rebuilt:
        """The training weeks keep their shocks, so that no luck of a new draw passes for a gain."""
        workbench, flown, training = self._workbench, found.flown, self._training
        network = flown_network(self._network, flown, found.shift)
        world = workbench.marketplace.world(network.schedule, workbench.case.partners)
        expected = world.expected()

        def follow(weeks: FloatArray, before: FloatArray, after: FloatArray) -> FloatArray:
            known = before[:, flown] > 0
            return np.where(known, weeks[:, flown] * (after / np.where(known, before[:, flown], 1)), after)

        demand = follow(training.demand, self._expected.demand, expected.demand)
        fare = follow(training.fare, self._expected.fare, expected.fare)
        scenarios = ScenarioSet(training.probability, demand, fare)
        own = assignment_values(network, found.spec, scenarios)
        values = replace(claimed, objective=claimed.objective.copy(), real=claimed.real.copy())
        values.objective[flown], values.real[flown] = own.objective, own.real
        promised = shifts[flown, self._minutes.searchsorted(found.shift[flown])].sum()
        error = self._flown_values(found, values).sum() - self._flown_values(found, claimed).sum() - promised
        choice = replace(found, network=with_counts(network, found.counts), objective=found.objective + error)
        return _Rebuilt(choice, world, scenarios, values)

    def _flown_values(self, choice: ScheduleChoice, values: Values) -> FloatArray:
        return np.asarray(values.objective[choice.flown, choice.plan.pool_index(self._network.fleet)])


def _by_leg(amounts: FloatArray, flight: IntArray) -> FloatArray:
    """Each flight's amount, shared evenly among its legs."""
    return np.asarray(amounts[flight] / np.bincount(flight)[flight])
