"""What a calibration left out, could not identify, or had to assume."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from experiments.inputs.reading import counted, some
from experiments.studies.calibrate.tables import POOLED
from sim.calibration.evidence import Evidence
from sim.calibration.fit import Fit
from sim.calibration.shrinkage import UNIDENTIFIED, WRONG_SIGN
from sim.calibration.sizes import KEPT
from sim.network import DAY_NAMES


def fit_notes(evidence: Evidence, fit: Fit, tables: dict[str, pd.DataFrame]) -> list[str]:
    return [
        *unmatched_notes(tables["unmatched"]),
        *_coefficient_notes(tables["coefficients"]),
        *_coverage_notes(evidence, fit),
        *_full_flight_notes(evidence, fit),
    ]


def unmatched_notes(table: pd.DataFrame) -> Iterator[str]:
    for reason, rows in table.groupby("reason"):
        passengers = counted(round(rows["passengers"].sum()), "passenger")
        yield (
            f"The choice model leaves out {counted(len(rows), 'row')} of bookings ({passengers}), "
            f"because {reason}: {some(rows['legs'].unique(), 3)}."
        )


def _coefficient_notes(table: pd.DataFrame) -> Iterator[str]:
    pooled = table["cluster"] == POOLED
    if names := table["coefficient"][pooled & (table["status"] == UNIDENTIFIED)].tolist():
        yield f"The bookings cannot identify these coefficients, so they stay at default: {', '.join(names)}."
    for row in table[pooled & (table["status"] == WRONG_SIGN)].itertuples():
        yield (
            f"The {row.coefficient} coefficient came out with the wrong sign ({row.unshrunk:+.3g}), "
            f"and keeps its default of {row.default:.4g}."
        )
    wrong = table[~pooled & (table["status"] == WRONG_SIGN)]
    if len(wrong) and table["cluster"].nunique() > 2:
        listed = ", ".join(f"{row.coefficient} in {row.cluster}" for row in wrong.itertuples())
        yield f"These had the wrong sign in a cluster, and keep the value for all markets: {listed}."


def _coverage_notes(evidence: Evidence, fit: Fit) -> Iterator[str]:
    markets, flights, trips = evidence.markets, fit.loads.flights, evidence.trips
    served = evidence.by_market(evidence.offered, evidence.offered.host) > 0
    kept = np.flatnonzero((fit.sizes.basis == KEPT) & (served | (evidence.booked > 0)))
    if len(kept) and evidence.settings.estimate_sizes:
        names = some(f"{markets.origin[row]}-{markets.destination[row]}" for row in kept)
        yield f"The size is kept in {counted(len(kept), 'market')} with no usable bookings: {names}."
    if len(unlisted := flights.first_leg[~flights.listed]):
        legs = evidence.legs
        names = some(
            f"{legs.carrier[k]}{legs.flight[k]} {legs.origin[k]}-{legs.destination[k]}" for k in unlisted
        )
        yield f"No booking names {counted(len(unlisted), 'flight')}, left without fine-tuning: {names}."
    if len(missing := np.setdiff1d(flights.day[flights.day > 0], trips.day)):
        days = ", ".join(DAY_NAMES[day - 1] for day in missing)
        yield f"No booking starts on {days}. Check that the bookings cover a whole week."


def _full_flight_notes(evidence: Evidence, fit: Fit) -> Iterator[str]:
    full, settings = int(fit.loads.full.sum()), evidence.settings
    requests = (fit.loads.booked > 1.02 * fit.loads.flights.seats).sum() > full / 2  # sales stop at the seats
    typed = bool((evidence.network.current_type >= 0)[evidence.network.schedule.on_sale].all())
    state = f"At least {settings.full_load_factor:.0%} of the seats were booked on {counted(full, 'flight')}"
    if not typed:
        state += ", taking the largest type wherever the schedule names none"
    if settings.unconstrain:
        yield f"{state}; an estimated {fit.sizes.turned_away.sum():,.0f} passengers turned away are added."
        if requests:
            yield "Most of them have more bookings than seats, so check that the correction is wanted."
    elif full and not requests:
        yield f"{state}. Set calibration.unconstrain = true to allow for the passengers turned away."
