"""Plans that are flown on the airline's own lines, from `case.rotations`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from experiments.evaluation.plans import CheckedPlan
from experiments.inputs.rotations import RotationsFile, read_rotations
from experiments.workbench import Workbench
from optimise.maintenance.check import check_maintenance
from optimise.maintenance.rule import has_checks
from optimise.ownership import widest
from optimise.wording import counted
from sim.network import Network, Plan, Rotation


def own_rotations(workbench: Workbench) -> RotationsFile | None:
    """Read the airline's own lines.

    :param workbench: the study.
    :returns: the lines and their plan, or None if the case has none.
    :raises InputError: if the table has faults.
    """
    config = workbench.config
    if config.case.rotations is None:
        return None
    network = widest(workbench.network, config.model)
    found = read_rotations(config.case.rotations, workbench.case, config.case, network)
    workbench.record.add(found.file.notes, hashes={"rotations": found.file.sha256})
    return found


def same_pools(one: Plan, other: Plan) -> bool:
    """Compare two plans.

    :param one: a plan.
    :param other: another, for the same legs.
    :returns: whether every leg has the same type in both, and a buffer in both or in neither.
    """
    return np.array_equal(one.type_index, other.type_index) and np.array_equal(one.buffer, other.buffer)


def on_lines(plan: CheckedPlan, lines: Sequence[Rotation]) -> CheckedPlan:
    """Put given lines in place of those that were built for a plan.

    :param plan: a plan whose legs have the types and buffers of the lines.
    :param lines: the lines.
    :returns: the plan, with the rules that those lines break among its violations.
    """
    network, faults = plan.network, list(_faults(plan.network, lines))
    maintenance = check_maintenance(network, plan.plan, lines) if has_checks(network) else None
    outdated = plan.maintenance.violations if plan.maintenance else ()
    kept = [text for text in plan.violations if text not in outdated]
    violations = dict.fromkeys([*kept, *faults, *(maintenance.violations if maintenance else ())])
    return replace(plan, lines=tuple(lines), maintenance=maintenance, violations=tuple(violations))


def _faults(network: Network, lines: Sequence[Rotation]) -> Iterator[str]:
    for (index, buffer), used in Counter((line.type_index, line.buffer) for line in lines).items():
        kind = network.fleet.types[index]
        if used > (count := kind.buffers if buffer else kind.count - kind.buffers):
            name = f"{kind.name} buffer" if buffer else kind.name
            yield f"{name} has {counted(used, 'line')} for {count:,} aircraft."
    for line in lines:
        for leg, stay in zip(line.legs, line.stay_after, strict=True):
            if stay < (turn := network.turn[leg, line.type_index]):
                after = network.schedule.describe(leg)
                yield f"{line.name} has {stay} minutes on the ground after {after}, and a turn takes {turn}."
