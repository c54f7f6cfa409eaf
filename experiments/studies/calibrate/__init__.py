"""Calibrate a case, and say what came of it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from experiments.studies.calibrate.tables import OUTSIDE_RULES, POOLED, fit_tables, unmatched
from experiments.studies.calibrate.writing import fitted_files
from experiments.faults import Fault, InputError
from experiments.inputs.reading import counted, some
from experiments.result import StudyResult
from experiments.workbench import Workbench
from sim.calibration.evidence import Evidence
from sim.calibration.fit import Fit, calibrate
from sim.calibration.holdout import weighted_error
from sim.calibration.shrinkage import UNIDENTIFIED, WRONG_SIGN
from sim.calibration.sizes import KEPT
from sim.network import DAY_NAMES


def calibrate_case(bench: Workbench) -> StudyResult:
    evidence = _evidence(bench)
    with bench.stage("calibrate", "Fitting markets to the bookings"):
        if not evidence.booked.any():
            reasons = list(_unmatched_notes(unmatched(evidence))) or ["Every row has 0 passengers."]
            name = bench.config.case.bookings.name if bench.config.case.bookings else ""
            raise InputError([Fault(" ".join(["no passenger fits this case.", *reasons]), name)])
        fit = calibrate(evidence, bench.seed("holdout"))
        tables = fit_tables(evidence, fit)
    bench.note(
        *_unmatched_notes(tables["unmatched"]),
        *_coefficient_notes(tables["coefficients"]),
        *_coverage_notes(evidence, fit),
        *_full_flight_notes(evidence, fit),
    )
    if bench.config.case.demand is not None:
        bench.note("The new study.toml leaves out case.demand, so that it runs on the calibrated markets.")
    figures = _figures(evidence, fit, tables["unmatched"])
    files = fitted_files(fit, bench.config, evidence.network.schedule)
    return StudyResult("calibrate", _headline(figures), {"calibration": figures}, tables, files)


def _evidence(bench: Workbench) -> Evidence:
    config = bench.config
    faults = []
    for key in ("markets", "bookings"):
        if getattr(config.case, key) is None:
            there = " (that file is beside the study)" if (config.folder / f"{key}.csv").exists() else ""
            message = f"is needed to calibrate; name it under [case], or add --set case.{key}={key}.csv"
            faults.append(Fault(message + there, config.path.name, column=f"case.{key}"))
    if faults:
        raise InputError(faults)
    case = bench.case
    assert case.markets is not None and case.bookings is not None
    return Evidence(
        case.network,
        case.competitors,
        case.airports,
        case.markets,
        case.bookings,
        config.simulation,
        config.calibration,
    )


def _figures(evidence: Evidence, fit: Fit, left: pd.DataFrame) -> dict[str, Any]:
    loads, predictions, passengers = fit.loads, fit.predictions, evidence.bookings.passengers
    lost = left[left["reason"] != OUTSIDE_RULES]
    listed = loads.flights.listed

    def errors(markets: np.ndarray) -> dict[str, Any]:
        by_model = {name: predictions.error(name, markets) for name in predictions.predicted}
        return {"markets": int((markets & (evidence.booked > 0)).sum()), **by_model}

    return {
        "bookings": {"rows": len(passengers), "passengers": passengers.sum()},
        "unmatched": {"rows": len(lost), "passengers": lost["passengers"].sum()},
        "outside_rules": {
            "rows": len(left) - len(lost),
            "passengers": left["passengers"].drop(lost.index).sum(),
        },
        "clusters": len(fit.clustering.names),
        "sizes_estimated": int((fit.sizes.basis != KEPT).sum()),
        "turned_away": fit.sizes.turned_away.sum(),
        "confidence": evidence.settings.confidence,
        "held_out": errors(fit.held_out) if fit.held_out.any() else None,
        "in_sample": errors(~fit.held_out),
        "load_error": {
            name: weighted_error(getattr(loads, name)[listed], loads.target[listed])
            for name in ("uncalibrated", "calibrated", "fine_tuned")
        },
        "fine_tuned_flights": len(fit.calibration.factors),
    }


def _headline(figures: dict[str, Any]) -> list[str]:
    matched = figures["bookings"]["passengers"] - figures["unmatched"]["passengers"]
    split, loads = figures["held_out"] or figures["in_sample"], figures["load_error"]
    markets = counted(split["markets"], "held-out market" if figures["held_out"] else "market")
    where = f"On {markets}" if figures["held_out"] else f"On the {markets} fitted, with none held out"
    sized = counted(figures["sizes_estimated"], "market")
    # Each yardstick is given whichever connection rules suit it better.
    default = min(split["default_coefficients"], split["default_coefficients_and_rules"])
    equal = min(split["equal_split"], split["equal_split_default_rules"])
    lines = [
        f"{matched:,.0f} booked passengers gave the sizes of {sized}, "
        f"and connection rules and share coefficients for {counted(figures['clusters'], 'cluster')}.",
        f"{where}, the error in passengers by itinerary is {split['calibrated']:.1%}, against "
        f"{default:.1%} with the default coefficients and {equal:.1%} with an equal split.",
    ]
    if split["calibrated"] > default + 0.005:
        lines[-1] += " The defaults do better, so there may be too few bookings to fit the coefficients."
    if not np.isnan(loads["calibrated"]):
        tuned = f", and {loads['fine_tuned']:.1%} after fine-tuning" if figures["fine_tuned_flights"] else ""
        lines.append(
            f"The error in loads by flight is {loads['uncalibrated']:.1%} before calibrating, "
            f"{loads['calibrated']:.1%} with the fitted model{tuned}."
        )
    return lines


def _unmatched_notes(table: pd.DataFrame) -> Iterator[str]:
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
