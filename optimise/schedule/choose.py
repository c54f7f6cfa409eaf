"""Choosing flights, shifts and types together, for given values."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np
from scipy import sparse

from optimise.check import check_plan
from optimise.deadline import Deadline
from optimise.diagnosis import why_infeasible
from optimise.incumbent import Incumbent
from optimise.methods.task import assigner_for
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.ownership import widest, with_counts
from optimise.results import Infeasible, ModelSize, NoPlanInTime, ProgressCallback, SettingError, Status
from optimise.rules import rules_for
from optimise.rules.table import charges, rule_warnings
from optimise.schedule.choice import ScheduleChoice, flown_network, flown_spec
from optimise.schedule.copies import refuse_opaque_rules
from optimise.schedule.freedom import Freedom, shift_minutes
from optimise.schedule.model import Offer, compile_offer
from optimise.schedule.search import search
from optimise.search.problem import Problem
from optimise.search.starts import Completer
from optimise.search.state import SearchState
from optimise.search.supervise import supervise
from optimise.settings import ModelSpec, SolverOptions
from optimise.wording import listed
from sim.network import BoolArray, FloatArray, IntArray, Network, Plan

_FIXED_SHARE = 0.3  # of the time: the most that goes to a first plan, on the schedule as it stands


def choose_schedule(
    network: Network,
    spec: ModelSpec,
    options: SolverOptions,
    values: FloatArray | Values,
    *,
    shift_values: FloatArray | None = None,
    may_drop: BoolArray | None = None,
    may_shift: BoolArray | None = None,
    most_dropped: int | None = None,
    start: ScheduleChoice | Plan | None = None,
    seed: int = 0,
    deadline: Deadline | None = None,
    progress: ProgressCallback | None = None,
    diagnose: bool = True,
) -> ScheduleChoice:
    """Choose which legs to fly, when, and on which pools, under every rule.

    A dropped leg is worth 0. A model that knows no demand drops as few legs as it can.

    :param network: the schedule as given, from which shifts are measured, and the fleet.
    :param spec: the rules, and what may be dropped or moved. Its `retime_cost` is charged here.
    :param options: the gap and the time limit.
    :param values: legs by pools, net of costs and charges, as from `assignment_values`. Under
        `choose_fleet` the pools are those of `widest(network, spec)`.
    :param shift_values: legs by `shift_minutes(spec)`: what flying at a shift adds. Minus infinity bars it.
    :param may_drop: by leg. Outside it, a leg is flown or not as in `start`, and without one is flown.
    :param may_shift: by leg. Outside it, a leg keeps its time in `start`, and without one its own.
    :param most_dropped: of the flights that `start` flies; of its legs, under `aggregation = "none"`.
    :param start: an earlier choice for this network, or a plan for the schedule as given. The result is no
        worse under these values, if it keeps the rules. By default the given schedule is solved first.
    :param seed: for the search's random choices.
    :param deadline: when to stop, if that is before the time limit.
    :param progress: is called with the incumbent and the bound as they improve.
    :param diagnose: whether to look for remedies where no plan exists.
    :returns: the best choice found, with a bound on every other.
    :raises SettingError: if a setting, a rule or the solver does not fit.
    :raises Infeasible: if no choice has a plan.
    :raises NoPlanInTime: if none was found in the time allowed.
    """
    network = widest(network, spec)
    refuse_misfits(network, spec, options)
    legs, minutes = len(network.schedule), shift_minutes(spec)
    values = values if isinstance(values, Values) else Values(values, 0.0, values)
    added = np.zeros((legs, len(minutes))) if shift_values is None else shift_values
    for name, table, width in (
        ("values", values.objective, len(network.fleet.pools)),
        ("shift_values", added, len(minutes)),
    ):
        if table.shape != (legs, width):
            raise ValueError(f"{name} must have the shape {(legs, width)}, not {table.shape}")
    freedom = Freedom.of(network, spec).narrowed(may_drop, may_shift)
    flown, shift, pools = np.ones(legs, dtype=bool), np.zeros(legs, dtype=np.int64), None
    if isinstance(start, ScheduleChoice):
        flown, shift = start.flown, start.shift
    if start is not None:
        pools = np.zeros(legs, dtype=np.int64)
        pools[flown] = (start if isinstance(start, Plan) else start.plan).pool_index(network.fleet)
    # A dropped leg that comes back takes the time of those that it moves with.
    held = np.zeros(legs, dtype=np.int64)
    held[freedom.shifts_with[flown]] = shift[flown]
    open_to = freedom.may_shift[:, None] | (minutes == held[freedom.shifts_with, None])
    open_to &= (flown | freedom.may_drop)[:, None]
    added = np.where(open_to, added - spec.retime_cost * (minutes != 0), -inf)
    order = np.argsort(np.abs(minutes), kind="stable")
    stays = freedom.may_drop | ~flown
    offer = Offer(freedom, minutes[order], values, added[:, order], stays, flown, most_dropped)
    until = Deadline.after(options.time_limit, deadline)
    rounds = _Rounds(network, spec, options, offer, seed, until, progress)
    with rounds.protected():
        rounds.run(None if pools is None or (pools < 0).any() else (flown, shift, pools))
    return rounds.result(diagnose, deadline)


def refuse_misfits(network: Network, spec: ModelSpec, options: SolverOptions) -> None:
    """Raise SettingError for a model, solver, rule or name that does not fit the keys."""
    faults = spec.faults()
    if options.name != "highs":
        faults.append(("solver.name", f"only highs can choose a schedule, not {options.name}"))
    if faults:
        raise SettingError("\n".join(f"{key}: {message}" for key, message in faults))
    Freedom.of(network, spec)
    if spec.schedule_keys:
        refuse_opaque_rules(network, spec)


_Point = tuple[BoolArray, IntArray, IntArray]  # by leg: whether it is flown, its shift and its pool


class _Rounds(Incumbent[ScheduleChoice]):
    """Only a choice that passes `check_plan` becomes the incumbent.

    The model leaves out the rules that take a search. Where its answer breaks one, that schedule is solved
    on its own and then cut off, as in logic-based Benders decomposition (Hooker and Ottosson 2003).
    """

    def __init__(
        self,
        network: Network,
        spec: ModelSpec,
        options: SolverOptions,
        offer: Offer,
        seed: int,
        deadline: Deadline,
        progress: ProgressCallback | None,
    ) -> None:
        super().__init__(options.gap, deadline, progress)
        self._network, self._keys, self._spec = network, spec.schedule_keys, spec.on_fixed_schedule()
        self._options, self._offer, self._seed = options, offer, seed
        self._size = ModelSize(0, 0, 0)
        self._routed = any(rule.needs_search for rule in rules_for(network, self._spec))
        self._fewest_first = spec.model.needs == "nothing" and bool(offer.freedom.may_drop.any())
        self._warnings: list[str] = []

    def run(self, start: _Point | None) -> None:
        network, legs = self._network, len(self._network.schedule)
        if start is None and np.isfinite(self._offer.shift_values[:, 0]).all():
            as_given = np.ones(legs, dtype=bool), np.zeros(legs, dtype=np.int64)
            self._solve_fixed(*as_given, self.deadline.share(_FIXED_SHARE))
            start = self._point(self.best) if self.best else None
        groups = Choices.of(network, self._spec)
        auto = self._spec.aggregation == "auto"
        if start and auto:
            groups = groups.admitting(Plan.from_pools(network.fleet, start[2]))
        self._search(groups, start)
        if self.bound == -inf and auto and len(groups.first_leg) < legs:
            self.bound = inf
            self._warnings.append("No plan has one type a flight, so the type may vary by day on any flight.")
            self._search(replace(groups, group=np.arange(legs)), None)

    def _search(self, groups: Choices, start: _Point | None, ages: bool = False) -> None:
        if (problem := compile_offer(groups, self._spec, self._offer, ages)) is None:
            self.tighten(-inf)
            return
        binaries = int(problem.matrix.integer.sum())
        self._size = ModelSize(binaries, len(problem.real) - binaries, len(problem.matrix.row_lower))
        if start and (x := self._complete(problem, start)) is not None:
            self._accept(problem, x)
        elsewhere = -inf  # a bound on the schedules that are cut off
        while not self.finished:
            posed, proven = self._with_fewest_drops(problem) if self._fewest_first else (problem, True)
            state = self._searched(posed, self.target_gap, 0.4 if self._routed else 1.0)
            if proven:
                self.tighten(max(state.bound, elsewhere, self.objective))
            if state.best is None or self._accept(problem, state.best):
                if state.settled or not self._routed:
                    return
                continue
            flown, shift, pools = self._read(problem, state.best)
            share = self.deadline.share(0.7)
            own = self._solve_fixed(flown, shift, share, [Plan.from_pools(self._network.fleet, pools[flown])])
            if self._routed and not ages and not self.finished:
                self._search(groups, None, ages=True)
                return
            elsewhere = max(elsewhere, min(own, state.bound))
            problem = _without_schedule(problem, state.best)

    def _searched(self, problem: Problem, gap: float, share: float) -> SearchState:
        state = SearchState(problem, gap, self.deadline.share(share), self.progress)
        state.started = self.started
        if self.best:
            state.offer(self._complete(problem, self._point(self.best)))
        with state.protected():
            supervise(partial(search, state, self._options, self._seed), state)
        self.interrupted, self.failure = self.interrupted or state.interrupted, self.failure or state.failure
        return state

    def _with_fewest_drops(self, problem: Problem) -> tuple[Problem, bool]:
        """Without demand every flight only costs, so the legs dropped are settled before the cost."""
        stays = problem.choices.allowed[:, -1]
        legs = np.zeros(len(problem.real))
        legs[problem.assign[stays, -1]] = np.bincount(problem.choices.group)[stays]
        if self.best and self.best.flown.all():
            return _with_row(problem, legs, 0), True
        matrix = replace(problem.matrix, profit=-legs, offset=0.0)
        counting = replace(problem, matrix=matrix, real=-legs, fixed_cost=0.0, from_rules=0 * legs)
        state = self._searched(counting, inf if self.target_gap == inf else 0.0, 0.6)
        if state.best is None:
            return _with_row(problem, legs, legs.sum()), state.settled
        fewest = round(-state.objective)
        if (x := self._complete(problem, self._read(problem, state.best))) is not None:
            self._accept(problem, x)
        return _with_row(problem, legs, fewest), state.bound < 1 - fewest - 1e-6

    def _take(self, choice: ScheduleChoice) -> None:
        if self._fewest_first and self.best and choice.flown.sum() != self.best.flown.sum():
            if choice.flown.sum() < self.best.flown.sum():
                return
            self.best, self.bound = None, inf
        self.keep(choice, choice.objective, choice.real)

    def _accept(self, problem: Problem, x: FloatArray) -> bool:
        flown, shift, pools = self._read(problem, x)
        network = with_counts(flown_network(self._network, flown, shift), problem.counts(x))
        plan, spec = Plan.from_pools(self._network.fleet, pools[flown]), flown_spec(self._spec, network)
        known = self.best and all(map(np.array_equal, self._point(self.best), (flown, shift, pools)))
        if not check_plan(network, plan, spec, quick=bool(known)).flyable:
            return False
        figures = problem.matrix.value(x), problem.real_profit(x), float(problem.from_rules @ x)
        self._take(ScheduleChoice(flown, shift, network, plan, spec, *figures))
        return True

    def _solve_fixed(
        self, flown: BoolArray, shift: IntArray, deadline: Deadline, starts: Sequence[Plan] = ()
    ) -> float:
        """Offer the best plan of one schedule, and return a bound on its plans."""
        offer, network = self._offer, flown_network(self._network, flown, shift)
        spec, step = flown_spec(self._spec, network), (shift[:, None] == offer.shifts).argmax(axis=1)
        added = offer.shift_values[flown, step[flown]][:, None] + sum(
            charges(self._network, self._spec, in_profit=kind)[flown] - charges(network, spec, in_profit=kind)
            for kind in (True, False)
        )
        given = offer.values
        values = Values(given.objective[flown] + added, given.constant, given.real[flown] + added)
        try:
            assigner = assigner_for(network, spec, self._options, diagnose=False)
            found = assigner.assign(values, seed=self._seed, starts=starts, deadline=deadline)
        except Infeasible:
            return -inf
        except NoPlanInTime:
            return inf
        self.interrupted |= found.interrupted
        network, figures = with_counts(network, found.counts), (found.objective, found.real, found.from_rules)
        self._take(ScheduleChoice(flown, shift, network, found.plan, spec, *figures))
        return found.bound

    def _point(self, choice: ScheduleChoice) -> _Point:
        pools = np.zeros(len(choice.flown), dtype=np.int64)
        pools[choice.flown] = choice.plan.pool_index(self._network.fleet)
        return choice.flown, choice.shift, pools

    def _read(self, problem: Problem, x: FloatArray) -> _Point:
        option = problem.shares(x).argmax(axis=1)[problem.choices.group]
        step, pools = np.divmod(option, len(self._network.fleet.pools))
        return step < len(self._offer.shifts), np.append(self._offer.shifts, 0)[step], pools

    def _complete(self, problem: Problem, point: _Point) -> FloatArray | None:
        (flown, shift, pools), choices = point, problem.choices
        step = (shift[:, None] == self._offer.shifts).argmax(axis=1)
        by_leg = np.where(flown, step * len(choices.pool_type) + pools, problem.assign.shape[1] - 1)
        option = by_leg[choices.first_leg]
        fits = (option[choices.group] == by_leg).all() and choices.allowed[
            np.arange(len(option)), option
        ].all()
        return Completer(problem).complete(option) if fits else None

    def result(self, diagnose: bool, deadline: Deadline | None) -> ScheduleChoice:
        keys = listed([f"model.{key}" for key in self._keys]) or "the settings"
        if self.best is None:
            if self.failure:
                raise self.failure
            if self.interrupted:
                raise KeyboardInterrupt
            if self.bound > -inf:
                raise NoPlanInTime(f"No plan was found in time under {keys}. Raise solver.time_limit.")
            heading = f"No plan exists, whatever is dropped or moved under {keys}."
            if not diagnose:
                raise Infeasible([heading])
            fixed = why_infeasible(self._network, self._spec, self._options, deadline)
            raise Infeasible([f"{heading} For the schedule as it stands:", *fixed.reasons], fixed.remedies)
        status: Status = "time_limit" if self.deadline.passed or self.interrupted else "stalled"
        if self.settled:
            status = "within_gap" if self.gap else "optimal"
        elif self.failure:
            self._warnings.append(
                f"{self.failure} The search stopped there, with the best plan it had found."
            )
        self._warnings += rule_warnings(self.best.network, self.best.spec)
        return replace(
            self.best,
            bound=max(self.bound, self.objective),
            gap=self.gap,
            status=status,
            size=self._size,
            interrupted=self.interrupted and not self.settled,
            warnings=tuple(self._warnings),
        )


def _with_row(problem: Problem, row: FloatArray, most: float) -> Problem:
    matrix = problem.matrix
    matrix = replace(
        matrix,
        rows=sparse.vstack([matrix.rows, sparse.csr_array(row[None])]).tocsc(),
        row_lower=np.append(matrix.row_lower, -inf),
        row_upper=np.append(matrix.row_upper, most),
    )
    return replace(problem, matrix=matrix)


def _without_schedule(problem: Problem, x: FloatArray) -> Problem:
    """Some group must fly at another time than in `x`, or be dropped, or come back."""
    step = np.arange(problem.assign.shape[1]) // len(problem.choices.pool_type)
    same = problem.choices.allowed & (step == step[problem.shares(x).argmax(axis=1), None])
    row = np.zeros(len(x))
    row[problem.assign[same]] = 1
    return _with_row(problem, row, len(same) - 1)
