"""The workbench of a schedule with some legs dropped and some moved."""

from experiments.inputs.what_ifs import rescheduled_network
from experiments.workbench import Workbench
from sim.network import BoolArray, IntArray


def rescheduled(workbench: Workbench, flown: BoolArray, shift: IntArray) -> Workbench:
    """The same study of another schedule. Its demand pivots on the base schedule, on common draws.

    It shows no progress and keeps its own notes and clock, so a search may make many.

    :param workbench: that of the fixed schedule.
    :param flown: by leg of `workbench.network`: whether it is flown. Those flown keep their order.
    :param shift: by leg of `workbench.network`: how many minutes later it leaves.
    :returns: a workbench whose case, network, given demand and world are those of the legs flown.
    :raises InputError: if the study's demand is a saved set, which cannot follow the schedule.
    """
    config, own = workbench.config, len(workbench.case.network.schedule)
    for key, path in (("scenarios.file", config.scenarios.file), ("evaluation.file", config.evaluation.file)):
        if path is not None:
            raise workbench.fault(
                key, "holds demand as it was saved, which cannot follow a change of schedule"
            )
    flown, shift = flown.copy(), shift.copy()
    network = rescheduled_network(workbench.network, flown, shift)
    return workbench.revised(lambda case: case.rescheduled(flown[:own], shift[:own]), network)
