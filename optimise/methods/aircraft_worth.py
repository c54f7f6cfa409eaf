"""What one more or one fewer aircraft of each type would add to a model's objective, net of ownership."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isfinite, nan

from optimise.deadline import Deadline
from optimise.diagnosis.obvious import fewest_aircraft
from optimise.ownership import with_counts
from optimise.results import Infeasible, NoPlanInTime, Solution, SolverError
from optimise.settings import ModelSpec
from sim.network import Network


@dataclass(frozen=True)
class Worth:
    change: float = nan
    error: float = nan  # the most that `change` can be off; NaN for an estimate
    note: str = ""  # why there is no figure
    cut_short: bool = False  # its solve ran out of time


Worths = list[tuple[Worth, Worth]]  # by type: of one more, and of one fewer
_NO_PLAN = Worth(note="no plan exists")
_NONE_LEFT = Worth(note="the type has no scheduled aircraft")


def estimated_worth(network: Network, spec: ModelSpec, solution: Solution) -> Worths:
    """From the relaxation's duals, and empty without them. Virtual profit would distort them.

    Aircraft have falling returns, so a dual tends to overstate one more and understate the loss of one fewer.
    """
    if not solution.aircraft_duals or spec.has_virtual_profit:
        return []
    network = solution.flown_by(network)
    spare = network.fleet.column("count").sum() > fewest_aircraft(network, spec)
    worths = []
    for kind, dual in zip(network.fleet.types, solution.aircraft_duals, strict=True):
        net = dual - kind.ownership_cost
        fewer = _NONE_LEFT if kind.count == kind.buffers else Worth(-net) if spare else _NO_PLAN
        worths.append((Worth(net) if isfinite(net) else _NONE_LEFT, fewer))
    return worths


def solved_worth(
    network: Network,
    spec: ModelSpec,
    solution: Solution,
    solve: Callable[[Network, ModelSpec, Deadline], Solution],
    deadline: Deadline,
) -> Worths:
    """From two solves a type, each with its fleet fixed and an equal share of the time that is left.

    Virtual profit is left out of the change.
    """
    network, spec = solution.flown_by(network), replace(spec, choose_fleet=False)

    def worth(index: int, step: int, solves_left: int) -> Worth:
        counts = network.fleet.column("count")
        counts[index] += step
        if counts[index] < network.fleet.types[index].buffers:
            return _NONE_LEFT
        if deadline.passed:
            return Worth(note="no time was left to solve for it", cut_short=True)
        try:
            other = solve(with_counts(network, counts.tolist()), spec, deadline.share(1 / solves_left))
        except Infeasible:
            return _NO_PLAN
        except NoPlanInTime:
            return Worth(note="no plan was found in time", cut_short=True)
        except SolverError:
            return Worth(note="the solver failed")
        if other.interrupted:
            raise KeyboardInterrupt
        before, after = (one.on_own_schedule - one.profit.virtual for one in (solution, other))
        error = max(one.bound - one.objective if one.gap else 0.0 for one in (solution, other))
        bounded = isfinite(error) and not spec.has_virtual_profit
        return Worth(after - before, error if bounded else nan, cut_short=other.status == "time_limit")

    types = len(network.fleet)
    return [(worth(n, 1, 2 * (types - n)), worth(n, -1, 2 * (types - n) - 1)) for n in range(types)]
