"""A plan that splits few flights between pools, for a week that has none with one pool a flight."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np
import pyomo.core as pyo

from optimise.model import FleetModel, Rule, Term
from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.search.pump import pump
from optimise.search.relaxation import Relaxation
from optimise.search.searcher import Searcher
from optimise.search.state import SearchState
from sim.network import IntArray, Plan

_SMALL = 300  # assignment columns; up to here the fewest splits are found exactly
_PENALTY = 2.0  # for a split flight, in the mean profit of a daily flight's week
_SAME_POOL_REWARD = 4.0  # for a leg that keeps its flight's pool, in the mean value of a leg
_GAP, _STEPS = 1e-3, 1200
_MENDING_SHARE = 0.3  # of the time left


def fewest_splits(
    whole: Searcher, values: Values, failed: SearchState, seed: int, known: list[Plan]
) -> SearchState:
    """Free the legs of `whole`, whose search has `failed`. The state may prove that there is no plan.

    Unless a plan is `known`, the first is the one nearest to a rounding of whole flights. Then only the
    flights that it splits stay free, and each split costs a penalty.
    """
    flights, values = whole.choices, replace(values, written_out=None)
    legs = replace(flights, group=np.arange(len(flights.group)))
    spec, small = replace(whole.spec, form="closed"), flights.leg_allowed.sum() < _SMALL
    penalty = _PENALTY * 7 * float(np.abs(values.real).mean()) or 1.0
    if small:
        penalty = 2 * float(np.ptp(values.objective, axis=1).sum()) + 100 * penalty
    penalised: list[Rule] = [*whole.rules, partial(_count_splits, penalty)]

    def search(choices: Choices, rules: Sequence[Rule], aim: Values, gap: float, share: float) -> SearchState:
        searcher = Searcher(choices, spec, whole.options, rules)
        state = failed.for_problem(searcher.problem(aim), gap, share)
        state.label = "splitting flights"
        searcher.search(state, seed, known, branch=share == 1)
        return state

    if small:
        return search(legs, penalised, values, _GAP, 1.0)
    if not known:
        first = search(legs, whole.rules, _near_whole_flights(whole, values, failed, seed), inf, 1.0)
        if first.best is None or first.stopped:
            return first
        known = [first.problem.plan(first.best)]
    return search(flights.admitting(*known), penalised, values, _GAP, _MENDING_SHARE)


def _near_whole_flights(whole: Searcher, values: Values, failed: SearchState, seed: int) -> Values:
    """A reward for each leg that keeps its pool in the nearest that whole flights came to a plan."""
    pools, random = _nearest_pools(failed, seed), np.random.default_rng(seed)
    # Flights differ in their rewards, so that the changes gather on a few of them.
    reward = (
        _SAME_POOL_REWARD * random.lognormal(0, 0.3, len(pools)) * (np.abs(values.objective).mean() or 1.0)
    )
    by_leg = (reward[:, None] * np.eye(values.real.shape[1])[pools])[whole.choices.group]
    # Without the profit, a leg's other pools would tie, and rounding stalls on ties.
    return replace(values, objective=values.objective + by_leg)


def _nearest_pools(failed: SearchState, seed: int) -> IntArray:
    if failed.nearest is not None:
        return failed.nearest[1]
    # A quick proof that whole flights have no plan leaves no rounding behind.
    state, relaxation = failed.for_problem(failed.problem, 0.0), Relaxation(failed.problem)
    while relaxation.steps < _STEPS and not state.stopped:
        relaxation.advance()
    pump(state, relaxation, relaxation.iterate, seed)
    return state.nearest[1] if state.nearest else failed.problem.shares(relaxation.iterate.x).argmax(axis=1)


def _count_splits(penalty: float, model: FleetModel) -> list[Term]:
    """`split[flight]` is 1 when some day's pool is not that of the first day."""
    pyomo, choices = model.pyomo, model.choices
    flight = model.network.schedule.pattern[choices.first_leg]
    first = np.unique(flight, return_index=True)[1][flight]
    later = [(group, pool) for group, pool in choices.pairs if first[group] != group]
    pyomo.split = pyo.Var(sorted({int(flight[group]) for group, _ in later}), bounds=(0, 1))

    def same_pool(_: object, group: int, pool: int) -> object:
        terms = [(1, pyomo.assign[group, pool]), (-1, pyomo.split[flight[group]])]
        if choices.allowed[first[group], pool]:
            terms.append((-1, pyomo.assign[first[group], pool]))
        return weighted_sum(terms) <= 0

    pyomo.same_pool = pyo.Constraint(later, rule=same_pool)
    return [(-penalty, split) for split in pyomo.split.values()]
