"""The delays of a study: from case.delays, from case.primary_delays, or else from stated parameters."""

from experiments.workbench import Workbench
from sim.network import Schedule
from sim.operations.delays import Delays, local_days, stated_delays


def delays_for(workbench: Workbench, schedule: Schedule, weeks: int, stream: str) -> Delays:
    """Draw the delays that each leg meets of its own.

    :param workbench: the study.
    :param schedule: the legs.
    :param weeks: how many weeks.
    :param stream: different streams give independent days.
    :returns: the delays, weeks by legs.
    :raises InputError: if the study names a table of delays.
    """
    for key in ("delays", "primary_delays"):
        if getattr(workbench.config.case, key):
            raise workbench.fault(f"case.{key}", "cannot be read yet")
    return stated_delays(local_days(schedule), weeks, workbench.seed("delays", stream))
