"""When ferry flights leave."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from optimise.deadline import Deadline
from optimise.ferries.routes import Ferry, Route, turns_by_station
from optimise.timespace.ground import Movements, busy_minutes
from optimise.timespace.imbalance import unmatched_legs
from optimise.timespace.programme import Programme
from sim.network import DAY, WEEK, BoolArray, IntArray, Network, Schedule

_IN_A_GAP, _AFTER_AN_OPEN_FLIGHT, _AFTER_ANY_FLIGHT = range(3)  # the lower, the more natural a time


def ferry_times(
    network: Network, allowed: BoolArray, wanted: Counter[Route], deadline: Deadline | None = None
) -> list[Ferry]:
    """The departures that need the fewest aircraft in all, with each leg on its quickest type.

    The type that will fly a ferry is not yet known. So ties go to times that also suit the slowest types
    and the flights that left the week open, which may have a pool to themselves.
    """
    schedule, busy, unmatched = network.schedule, busy_minutes(network), unmatched_legs(network.schedule)
    quick, slow = np.where(allowed, busy, busy.max()).min(axis=1), np.where(allowed, busy, 0).max(axis=1)
    programme, options, chosen = Programme(), [], []
    for route, number in wanted.items():
        times = candidate_times(schedule, unmatched, (quick, slow), route)
        rank = np.array(list(times.values()))
        # A second ferry at the same time ranks last, so that like ferries spread over the week.
        columns = programme.variables([rank, 0 * rank + 3], upper=[[1], [number - 1]], integer=True)
        programme.constrain(0, columns, 1, number, number)
        options += 2 * [(minute, route) for minute in times]
        chosen += columns.ravel().tolist()
    flies = np.r_[np.repeat(programme.variables([0], lower=1, upper=1), len(schedule)), chosen]
    shortest, longest = turns_by_station(network, np.min), turns_by_station(network, np.max)
    trial = _with_options(schedule, options, longest)
    touched = np.isin(trial.stations, [trial.origin[len(schedule) :], trial.destination[len(schedule) :]])
    everything, step = np.ones(len(schedule), dtype=bool), 4 * wanted.total()
    for weight, legs, minutes, turn in (
        (step * step, everything, quick, shortest),
        (step, everything, slow, longest),
        (step, unmatched, quick, shortest),
        (step, unmatched, slow, longest),
    ):
        last_turn = [turn[route[-1].destination] for _, route in options]
        trial_busy = np.r_[minutes, trial.block[len(schedule) :] + last_turn]
        movements = Movements.of(trial, trial_busy, np.r_[legs, [True] * len(options)]).at(touched)
        columns, aircraft = programme.circulate(movements, flies[movements.leg])
        programme.charge(columns, weight * aircraft)
    solution = programme.minimise(deadline=deadline)
    if solution is None:  # out of time; any times at all close the week
        first = {route: minute for minute, route in reversed(options)}
        return [(first[route], route) for route in wanted.elements()]
    picked = np.repeat(np.arange(len(options)), solution[chosen].round().astype(int))
    return sorted((options[index] for index in picked), key=lambda ferry: ferry[0])


def candidate_times(
    schedule: Schedule, unmatched: BoolArray, busy: Sequence[IntArray], route: Route
) -> dict[int, int]:
    """Minutes with their ranks. Leaving just as an aircraft becomes ready is never worse than later."""
    arriving = schedule.destination == route[0].origin
    times: dict[int, int] = {}
    for rank, legs in ((_AFTER_ANY_FLIGHT, arriving), (_AFTER_AN_OPEN_FLIGHT, arriving & unmatched)):
        for minutes in busy:
            times |= dict.fromkeys(((schedule.departure + minutes)[legs] % WEEK).tolist(), rank)
    alike = unmatched & (schedule.origin == route[0].origin) & (schedule.destination == route[-1].destination)
    flown = set(schedule.departure[alike].tolist())
    gaps = {minute % DAY + day * DAY for minute in flown for day in range(7)} - flown
    return dict(sorted((times | dict.fromkeys(gaps, _IN_A_GAP)).items()))


def _with_options(schedule: Schedule, options: list[Ferry], turn: dict[str, int]) -> Schedule:
    """The schedule, then each possible ferry as one leg that includes its stops."""
    routes = [route for _, route in options]
    ferries = Schedule.build(
        carrier="",
        flight="",
        origin=[route[0].origin for route in routes],
        destination=[route[-1].destination for route in routes],
        departure=[minute for minute, _ in options],
        block=[
            route[-1].block + sum(hop.block + turn[hop.destination] for hop in route[:-1]) for route in routes
        ],
    )
    return Schedule.join([schedule, ferries])
