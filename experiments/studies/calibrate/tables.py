"""A calibration's findings as tables."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sim.calibration.evidence import Evidence, ratio
from sim.calibration.fit import Fit
from sim.calibration.loads import BookedFlights
from sim.network import IntArray, Schedule

POOLED = "default"  # the name that the fit to all markets has in files
OUTSIDE_RULES = "the fitted connection rules do not build this itinerary"


def fit_tables(evidence: Evidence, fit: Fit) -> dict[str, pd.DataFrame]:
    return {
        "clusters": _clusters(evidence, fit),
        "sizes": _sizes(evidence, fit),
        "coefficients": _coefficients(evidence, fit),
        "itineraries": _itineraries(evidence, fit),
        "loads": _loads(evidence, fit),
        "unmatched": unmatched(evidence, fit),
    }


def _days(day: IntArray) -> Any:
    """Blank for the whole week."""
    return pd.Series(day, dtype="Int64").mask(day == 0)


def flight_columns(flights: BookedFlights, schedule: Schedule) -> dict[str, Any]:
    names = ("carrier", "flight", "origin", "destination")
    return {name: getattr(schedule, name)[flights.first_leg] for name in names} | {"day": _days(flights.day)}


def _clusters(evidence: Evidence, fit: Fit) -> pd.DataFrame:
    trips, rows = evidence.trips, []
    for name, description in [
        ("", "all markets"),
        *zip(fit.clustering.names, fit.clustering.descriptions, strict=True),
    ]:
        members = (fit.sizes.markets.cluster == name) | (not name)
        connecting = trips.passengers * np.append(members, False)[trips.itineraries.market]
        connecting *= trips.itineraries.connections > 0
        rules = asdict(fit.calibration.rules[name])
        rows.append(
            {
                "cluster": name or POOLED,
                "description": description,
                "markets": int(members.sum()),
                "passengers": evidence.booked[members].sum(),
                "connecting": connecting.sum(),
                "within_rules": np.average(fit.model.on_offer, weights=connecting)
                if connecting.any()
                else np.nan,
                **{key: value for key, value in rules.items() if key.startswith(("min_", "max_"))},
            }
        )
    return pd.DataFrame(rows).round(4)


def _sizes(evidence: Evidence, fit: Fit) -> pd.DataFrame:
    sizes, trips = fit.sizes, evidence.trips.itineraries
    priced = evidence.trips.passengers * (trips.host & ~np.isnan(trips.fare))
    takings = evidence.by_market(trips, priced * np.nan_to_num(trips.fare))
    return pd.DataFrame(
        {
            "origin": sizes.markets.origin,
            "destination": sizes.markets.destination,
            "cluster": sizes.markets.cluster,
            "booked": evidence.booked,
            "turned_away": sizes.turned_away,
            "size_before": evidence.markets.size,
            "size": sizes.markets.size,
            "size_low": sizes.low,
            "size_high": sizes.high,
            "basis": sizes.basis,
            "fare": sizes.markets.fare,
            "booked_fare": ratio(takings, evidence.by_market(trips, priced), np.nan),
            "held_out": fit.held_out,
        }
    ).round(4)


def _coefficients(evidence: Evidence, fit: Fit) -> pd.DataFrame:
    reach = ndtri((1 + evidence.settings.confidence) / 2)
    parts = [
        {
            "cluster": name or POOLED,
            "coefficient": fit.model.terms.names,
            "value": estimate.value,
            "standard_error": estimate.standard_error,
            "low": estimate.value - reach * estimate.standard_error,
            "high": estimate.value + reach * estimate.standard_error,
            "status": estimate.status,
            "unshrunk": estimate.unshrunk,
            "default": estimate.fallback,
        }
        for name, estimate in fit.model.estimates.items()
    ]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def _itineraries(evidence: Evidence, fit: Fit) -> pd.DataFrame:
    found, legs, markets = fit.predictions, evidence.legs, fit.sizes.markets
    parts = zip(
        *(part.tolist() for part in (legs.carrier, legs.flight, legs.origin, legs.destination)), strict=True
    )
    names = [f"{carrier}{flight}:{start}-{end}" for carrier, flight, start, end in parts]
    return pd.DataFrame(
        {
            "origin": markets.origin[found.market],
            "destination": markets.destination[found.market],
            "legs": [" ".join(names[leg] for leg in path if leg >= 0) for path in found.legs.tolist()],
            "day": _days(legs.day[found.legs[:, 0]] * evidence.by_day[found.market]),
            "held_out": fit.held_out[found.market],
            "observed": found.observed,
            **found.predicted,
        }
    ).round(4)


def _loads(evidence: Evidence, fit: Fit) -> pd.DataFrame:
    loads = fit.loads
    figures = ("booked", "full", "target", "uncalibrated", "calibrated", "factor", "fine_tuned")
    columns = flight_columns(loads.flights, evidence.network.schedule) | {"listed": loads.flights.listed}
    return pd.DataFrame(columns | {name: getattr(loads, name) for name in figures}).round(4)


def unmatched(evidence: Evidence, fit: Fit | None = None) -> pd.DataFrame:
    """The rows of the bookings that the choice model cannot account for, and why."""
    bookings, reason = evidence.bookings, evidence.match.problem.astype(object)
    if fit is not None:
        unbuilt = evidence.trips.row[~fit.model.on_offer]
        reason[unbuilt[reason[unbuilt] == ""]] = OUTSIDE_RULES
    rows = np.flatnonzero(reason != "")
    return pd.DataFrame(
        {
            "origin": bookings.origin[rows],
            "destination": bookings.destination[rows],
            "legs": [
                " ".join(f"{name}:{start}-{end}" for name, start, end in bookings.legs[row]) for row in rows
            ],
            "day": _days(bookings.day[rows]),
            "passengers": bookings.passengers[rows],
            "reason": reason[rows].astype(str),
        }
    )
