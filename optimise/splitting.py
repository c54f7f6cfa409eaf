"""A plan that splits few flights between pools, for a week that has none with one pool a flight."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.core as pyo

from optimise.model import FleetModel, Term
from optimise.model.algebra import weighted_sum
from optimise.model.values import Values
from optimise.search.record import Record
from optimise.search.searcher import Searcher
from sim.network import Plan

_SMALL = 1000  # assignment columns; up to here the fewest splits are found exactly
_PENALTY = 2.0  # for a split flight, in the mean profit of a daily flight's week
_GAP = 1e-3
_MENDING_SHARE = 0.3  # of the time left


def fewest_splits(whole: Searcher, values: Values, failed: Record, seed: int, known: list[Plan]) -> Record:
    """Free every leg of `whole`, whose search has `failed`. The record may prove that there is no plan.

    The first plan comes from the whole week or is `known`. Then only the flights that it splits stay free.
    """
    flights = whole.choices
    values, legs = replace(values, written_out=None), len(flights.group)
    spec, small = replace(whole.spec, form="closed"), flights.leg_allowed.sum() < _SMALL
    penalty = _PENALTY * 7 * float(np.abs(values.real).mean()) or 1.0
    if small:
        penalty = 2 * float(np.ptp(values.objective, axis=1).sum()) + 100 * penalty
    rules = [*whole.rules, partial(_count_splits, penalty)]

    def search(searcher: Searcher, gap: float, share: float, starts: list[Plan]) -> Record:
        record = failed.for_problem(searcher.problem(values), gap)
        record.deadline = time.perf_counter() + share * record.seconds_left
        record.label = "splitting flights"
        searcher.search(record, seed, starts, branch=small or not starts)
        return record

    free = Searcher(replace(flights, group=np.arange(legs)), spec, whole.options, rules)
    if small:
        return search(free, _GAP, 1.0, known)
    if not known:
        first = search(free, np.inf, 1.0, [])
        if first.best is None or first.stopped:
            return first
        known = [first.problem.plan(first.best)]
    return search(
        replace(free, choices=flights.admitting(*known), _problem=None), _GAP, _MENDING_SHARE, known
    )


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
