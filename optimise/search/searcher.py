"""One model with its groups settled: compiled once, and searched for any number of values."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from optimise.model import FleetModel, Rule, build_on
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.results import SolverError
from optimise.search.bounds import certify
from optimise.search.branching import branch_and_bound
from optimise.search.problem import Problem
from optimise.search.relaxation import Iterate, first_guess
from optimise.search.root import Root
from optimise.search.starts import complete
from optimise.search.state import SearchState
from optimise.search.supervise import supervise
from optimise.search.tight_fleet import TightFleet
from optimise.search.tuned import tuned_search
from optimise.settings import ModelSpec, SolverOptions
from sim.network import FloatArray, Plan


@dataclass(eq=False)
class Searcher:
    choices: Choices
    spec: ModelSpec
    options: SolverOptions
    rules: Sequence[Rule]
    start: Iterate | None = None  # where each search's relaxation begins
    latest: Iterate | None = None
    duals: FloatArray | None = None  # of the latest search's relaxation
    _problem: Problem | None = None
    _model: FleetModel | None = None  # kept only for a solver that needs it

    @property
    def tuned(self) -> bool:
        return (self.options.name, self.options.search, self.spec.form) == ("highs", "tuned", "closed")

    def problem(self, values: Values) -> Problem:
        external = self.options.name != "highs"
        if self._problem is not None and values.written_out is None and not external:
            return self._problem.with_values(values)
        # An extension might loosen the counts.
        tight = TightFleet.of(self.choices) if self.tuned and not self.spec.extensions else None
        model = build_on(tight.choices if tight else self.choices, self.spec, values, self.rules)
        self._problem, self._model = Problem.compile(model), model if external else None
        if tight:
            self._problem = tight.close_arcs(self._problem, model)
        return self._problem

    def search(
        self,
        state: SearchState,
        seed: int,
        starts: Sequence[Plan],
        fallbacks: Sequence[Plan] = (),
        *,
        branch: bool = True,
        insist: bool = True,
    ) -> None:
        """Search the problem last made. However it ends, the known plans have been offered to the state."""
        problem, options = state.problem, self.options
        self.latest, self.duals = self.start, None
        try:
            for plan in starts:
                state.offer(complete(problem, plan))
            if self._model is not None:
                from optimise.search.solvers.external import solve_externally  # loads all of Pyomo's solvers

                solve_externally(self._model, state, options)
            elif not self.tuned:
                supervise(lambda: branch_and_bound(state, options.options), state)
            elif root := supervise(
                lambda: tuned_search(
                    state,
                    options,
                    seed=seed,
                    start=self.start,
                    fallbacks=fallbacks,
                    branch=branch,
                    insist=insist,
                ),
                state,
            ):
                self.latest, self.duals = root.iterate, root.duals
        except KeyboardInterrupt:
            state.interrupted = True
        except SolverError as error:
            state.failure = error
        with state.protected():
            for plan in fallbacks if state.bound > -inf else ():
                state.offer(complete(problem, plan))
        if state.bound == inf:
            state.tighten(certify(problem, first_guess(problem)[1]).bound)

    def relax(self, state: SearchState, error: float) -> FloatArray:
        """Legs by pools: the shares in the relaxation, which goes on from the latest one."""
        root = Root(state, self.latest)
        guide = root.solve(error)
        self.latest = root.iterate
        return state.problem.shares(guide.x)[self.choices.group]
