"""What a fleet with no spare aircraft rules out must never be the optimum."""

import pytest

from optimise.diagnosis.obvious import fewest_aircraft
from optimise.model.choices import Choices
from optimise.results import Infeasible
from optimise.search.tight_fleet import TightFleet
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser
from tests.support.small import brute_force, random_network, random_scenarios

SPEC = ModelSpec(aggregation="none")


def test_a_tight_fleet_has_the_enumerated_optimum():
    solved = 0
    for seed in range(40):
        network = random_network(seed, legs=8, types=2, buffers=False, overrides=False)
        needed = fewest_aircraft(network, SPEC)
        network = network.with_fleet(network.fleet.with_counts([needed // 2, needed - needed // 2]))
        scenarios = random_scenarios(network, seed)
        optimiser = Optimiser(network, SPEC, SolverOptions(gap=0, threads=1), diagnose=False)
        if (best := brute_force(network, SPEC, scenarios)) is None:
            with pytest.raises(Infeasible):
                optimiser.solve(scenarios)
            continue
        assert optimiser.solve(scenarios).objective == pytest.approx(best.objective)
        solved += TightFleet.of(Choices.of(network, SPEC)) is not None
        roomy = network.with_fleet(network.fleet.with_counts([needed, 1]))
        assert TightFleet.of(Choices.of(roomy, SPEC)) is None
    assert solved >= 10
