"""Where and when a pool's aircraft fail to fly its legs, in a planner's terms."""

import numpy as np

from optimise.timespace.ground import Movements, busy_minutes
from optimise.wording import counted, flights_text, listed
from sim.network import DAY, DAY_NAMES, IntArray, Network, clock_text

_MOST_NAMED = 3


def week_time_text(minute: int) -> str:
    return f"{DAY_NAMES[minute // DAY]} {clock_text(minute)} UTC"


def unbalanced_text(network: Network, pool: str, movements: Movements) -> str:
    """Names the departures that the aircraft left at the week's end cannot fly in the next."""
    schedule, surplus, waiting = network.schedule, movements.surplus(), movements.waiting()
    stations = listed(f"{schedule.stations[s]} ({surplus[s]:+d})" for s in np.flatnonzero(surplus))
    unserved = []
    for station in np.flatnonzero(surplus < 0):
        here = (movements.station == station) & (movements.change < 0)
        unserved += [movements.leg[here & (waiting == left)][0] for left in range(-surplus[station])]
    return (
        f"{pool} does not end the week where it began: arrivals less departures are {stations}. "
        f"No aircraft is left for {flights_text(schedule, np.sort(unserved), _MOST_NAMED)}."
    )


def shortage_text(network: Network, pool: str, type_index: int, movements: Movements, count: int) -> str:
    """Says where every aircraft is at the busiest moment, and which changed legs take a station's last."""
    schedule, leaves, needed = network.schedule, movements.change < 0, movements.aircraft()
    minute = movements.minutes(schedule, busy_minutes(network)[:, type_index])
    times = np.unique(minute[leaves])
    peak = int(times[np.bincount(minute, movements.change).cumsum()[times].argmin()])
    gained = np.bincount(movements.station, movements.change * (minute <= peak), movements.station_count)
    waiting = movements.waiting_at_count_line() + gained.astype(np.int64)
    leaving = flights_text(schedule, movements.leg[leaves & (minute == peak)][:1])
    text = (
        f"{pool} needs {counted(needed, 'aircraft')} and has {count}. At {week_time_text(peak)}, "
        f"as {leaving} leaves, it has {needed - waiting.sum()} flying or turning"
        f"{_waiting_text(network, waiting)}."
    )
    current = network.current_type[movements.leg]
    last = movements.leg[leaves & (movements.waiting() == 0) & (current >= 0) & (current != type_index)]
    if not len(last):
        return text
    return f"{text} Of its new legs, it has none to spare for {flights_text(schedule, last, _MOST_NAMED)}."


def _waiting_text(network: Network, waiting: IntArray) -> str:
    stations = np.argsort(-waiting, kind="stable")[: np.count_nonzero(waiting)]
    places = listed(f"{network.schedule.stations[station]} ({waiting[station]})" for station in stations)
    return places and f", and later departures need the others at {places}"
