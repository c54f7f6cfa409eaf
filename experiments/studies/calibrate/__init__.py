"""`spfam calibrate`: fit a case to its bookings, and say what came of it."""

from collections.abc import Iterator
from typing import TypedDict

import numpy as np
import pandas as pd

from experiments.faults import Fault, InputError
from experiments.inputs.reading import counted
from experiments.parallel import Runner
from experiments.studies.calibrate.notes import fit_notes, unmatched_notes
from experiments.studies.calibrate.report import sections
from experiments.studies.calibrate.tables import OUTSIDE_RULES, fit_tables, unmatched
from experiments.studies.calibrate.verdict import against_defaults
from experiments.studies.calibrate.writing import fitted_files
from experiments.study import Findings, Study, nothing
from experiments.workbench import Workbench
from sim.calibration.evidence import Evidence
from sim.calibration.fit import Fit, calibrate
from sim.calibration.holdout import weighted_error
from sim.calibration.sizes import KEPT


class BookingCount(TypedDict):
    rows: int
    passengers: float


class CalibrationFigures(TypedDict):
    bookings: BookingCount
    unmatched: BookingCount
    outside_rules: BookingCount
    clusters: int
    sizes_estimated: int
    turned_away: float
    confidence: float
    held_out: dict[str, float] | None  # the number of markets, and each model's error in them
    in_sample: dict[str, float]
    load_error: dict[str, float]
    fine_tuned_flights: int


class CalibrationSummary(TypedDict):
    calibration: CalibrationFigures


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    for key in ("add", "retime", "partners"):
        if getattr(workbench.config.case, key):
            yield (
                f"case.{key}",
                "is a what-if, and bookings are fitted to the schedule that they were made on",
            )
    config = workbench.config
    for key in ("markets", "bookings"):
        if getattr(config.case, key) is None:
            there = " (that file is beside the study)" if (config.folder / f"{key}.csv").exists() else ""
            advice = f"name it under [case], or add --set case.{key}={key}.csv"
            yield f"case.{key}", f"is needed to calibrate; {advice}{there}"


def run(workbench: Workbench, _: Runner) -> Findings[CalibrationSummary]:
    evidence = _evidence(workbench)
    with workbench.stage("calibrate", "Fitting markets to the bookings"):
        if not evidence.booked.any():
            reasons = list(unmatched_notes(unmatched(evidence))) or ["Every row has 0 passengers."]
            name = workbench.config.case.bookings.name if workbench.config.case.bookings else ""
            raise InputError([Fault(" ".join(["no passenger fits this case.", *reasons]), name)])
        fit = calibrate(evidence, workbench.seed("holdout"))
        tables = fit_tables(evidence, fit)
    notes = fit_notes(evidence, fit, tables)
    if workbench.config.case.demand or workbench.config.case.products:
        notes.append("The new study.toml leaves out case.demand, so that it runs on the calibrated markets.")
    figures = _figures(evidence, fit, tables["unmatched"])
    files = fitted_files(fit, workbench.config, evidence.network.schedule)
    headline = [against_defaults(tables["itineraries"], figures["confidence"]), *_headline(figures)]
    return Findings(headline, {"calibration": figures}, tables, files, notes)


def _evidence(workbench: Workbench) -> Evidence:
    config, case = workbench.config, workbench.case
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


def _figures(evidence: Evidence, fit: Fit, left: pd.DataFrame) -> CalibrationFigures:
    loads, predictions, passengers = fit.loads, fit.predictions, evidence.bookings.passengers
    lost = left[left["reason"] != OUTSIDE_RULES]
    listed = loads.flights.listed

    def errors(markets: np.ndarray) -> dict[str, float]:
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


def _headline(figures: CalibrationFigures) -> list[str]:
    matched = figures["bookings"]["passengers"] - figures["unmatched"]["passengers"]
    split, loads = figures["held_out"] or figures["in_sample"], figures["load_error"]
    markets = counted(int(split["markets"]), "held-out market" if figures["held_out"] else "market")
    where = f"On {markets}" if figures["held_out"] else f"On the {markets} fitted, with none held out"
    sized = counted(figures["sizes_estimated"], "market")
    # Each baseline is given whichever connection rules suit it better.
    default = min(split["default_coefficients"], split["default_coefficients_and_rules"])
    equal = min(split["equal_split"], split["equal_split_default_rules"])
    lines = [
        f"{matched:,.0f} booked passengers gave the sizes of {sized}, "
        f"and connection rules and share coefficients for {counted(figures['clusters'], 'cluster')}.",
        f"{where}, the error in passengers by itinerary is {split['calibrated']:.1%}, against "
        f"{default:.1%} with the default coefficients and {equal:.1%} with an equal split.",
    ]
    if not np.isnan(loads["calibrated"]):
        tuned = f", and {loads['fine_tuned']:.1%} after fine-tuning" if figures["fine_tuned_flights"] else ""
        lines.append(
            f"The error in loads by flight is {loads['uncalibrated']:.1%} before calibrating, "
            f"{loads['calibrated']:.1%} with the fitted model{tuned}."
        )
    return lines


STUDY = Study(
    "Calibration",
    run,
    sections,
    files=("study.toml", "markets.csv", "calibration.toml"),
    models=nothing,
    faults=faults,
)
