"""The schedule as a decision: which flights to fly, when, and on which type."""

from optimise.schedule.choice import ScheduleChoice, flown_network, flown_spec
from optimise.schedule.choose import choose_schedule, refuse_misfits
from optimise.schedule.freedom import Freedom, flight_of, shift_minutes

__all__ = [
    "Freedom",
    "ScheduleChoice",
    "choose_schedule",
    "flight_of",
    "flown_network",
    "flown_spec",
    "refuse_misfits",
    "shift_minutes",
]
