"""The relaxation and its bound, against the simplex method."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from optimise.deadline import Deadline
from optimise.model import build_model
from optimise.search import highs
from optimise.search.bounds import certify
from optimise.search.problem import Problem
from optimise.search.relaxation import Relaxation
from optimise.search.root import Root
from optimise.search.state import SearchState
from optimise.settings import ModelSpec
from tests.support.networks import hub_network
from tests.support.small import random_scenarios

SPECS = [
    ModelSpec(),
    ModelSpec(name="sp-fam1"),
    ModelSpec(name="dfam2", max_changes=60),
    ModelSpec(aggregation="homogeneous", min_days=2, utilisation="bounds"),
]


def compiled(spec):
    network = hub_network(1, lines=4, days=(0, 1, 6), spare=spec.name != "sp-profit")
    return Problem.compile(build_model(network, spec, random_scenarios(network, 1)))


def simplex(matrix):
    solver = highs.load(matrix, {"solver": "simplex"}, relaxed=True)
    solver.run()
    if solver.getModelStatus() != highs.Status.kOptimal:
        return -inf, None
    return solver.getObjectiveValue(), np.array(solver.getSolution().row_dual)


@pytest.mark.parametrize("spec", SPECS[:3], ids=lambda spec: spec.name)
def test_any_prices_give_a_bound_and_exact_ones_a_tight_one(spec):
    problem, rng = compiled(spec), np.random.default_rng(0)
    optimum, prices = simplex(problem.matrix)
    assert certify(problem, prices).bound == pytest.approx(optimum)
    for noise in np.repeat([0.01, 10, 10_000], 20):
        assert certify(problem, prices + rng.normal(0, noise, len(prices))).bound >= optimum - 1e-4


def test_an_error_on_a_ground_arc_does_not_count_for_every_aircraft():
    network = hub_network(1, lines=4, days=(0, 1, 6), spare=1000)
    problem = Problem.compile(build_model(network, SPECS[0], random_scenarios(network, 1)))
    optimum, prices = simplex(problem.matrix)
    prices[problem.rows.balance] += np.random.default_rng(0).uniform(-1, 1, len(problem.rows.balance))
    # With every price off by at most 1, a leg is off by at most 2.
    assert optimum <= certify(problem, prices).bound <= optimum + 2 * len(network.schedule)


def test_a_column_costs_at_least_its_reduced_cost():
    problem, rng = compiled(SPECS[0]), np.random.default_rng(0)
    prices = simplex(problem.matrix)[1]
    certificate = certify(problem, prices + rng.normal(0, 1, len(prices)))
    costly = np.flatnonzero(certificate.reduced_cost > 100)
    for column in rng.choice(costly, 25, replace=False):
        lower = problem.matrix.lower.copy()
        lower[column] = 1
        forced, _ = simplex(replace(problem.matrix, lower=lower))
        assert forced <= certificate.bound - certificate.reduced_cost[column] + 1e-4


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: f"{spec.name}-{spec.aggregation}")
def test_the_root_reaches_the_relaxation_or_proves_it_infeasible(spec):
    problem = compiled(spec)
    optimum, _ = simplex(problem.matrix)
    record = SearchState(problem, 0.001, Deadline())
    guide = Root(record, None).solve(0.05)
    assert optimum - 1e-4 <= record.bound <= optimum + 0.2 * guide.tolerance


def test_the_first_order_method_converges_by_itself():
    problem = compiled(SPECS[0])
    relaxation = Relaxation(problem)
    while relaxation.steps < 3000:
        relaxation.advance()
    optimum, _ = simplex(problem.matrix)
    assert problem.matrix.value(relaxation.iterate.x) == pytest.approx(optimum, rel=1e-4)
    assert certify(problem, relaxation.duals).bound == pytest.approx(optimum, rel=1e-4)
