"""The world that plans are evaluated in, which may differ from the one that they were trained on."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.config import Config
from experiments.faults import Fault, InputError
from sim.network import ScenarioSet

CASE_KEYS = ("markets", "competitors", "calibration", "classes", "demand_factors")
_MISFIT = 0.03  # of all demand or sales, beyond three standard errors on each leg


def true_config(config: Config) -> Config:
    """The config with `[evaluation.simulation]` and `[evaluation.case]` in force. Raises InputError."""
    own = config.evaluation
    if unknown := [key for key in own.case if key not in CASE_KEYS]:
        message = f"cannot differ in the evaluation; the keys here are {', '.join(CASE_KEYS)}"
        raise InputError(Fault(message, config.path.name, column=f"evaluation.case.{key}") for key in unknown)
    overrides = {f"case.{key}": value for key, value in own.case.items()} | dict(_dotted(own.simulation))
    try:
        return config.with_overrides(overrides | {"evaluation.case": {}, "evaluation.simulation": {}})
    except InputError as error:
        raise as_evaluation_faults(error) from None


def as_evaluation_faults(error: InputError) -> InputError:
    """The same faults, but that a key of `[case]` or `[simulation]` is named as it was given."""
    return InputError(
        replace(fault, column=f"evaluation.{fault.column}")
        if (fault.column or "").startswith(("case.", "simulation"))
        else fault
        for fault in error.faults
    )


def _dotted(values: Mapping[str, Any], prefix: str = "simulation") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f'{prefix}."{key}"')
        else:
            yield f'{prefix}."{key}"', value


def differences(config: Config) -> list[str]:
    """The keys in which the true world differs."""
    own = config.evaluation
    return [f"evaluation.{part}.{key}" for part in ("case", "simulation") for key in getattr(own, part)]


def misfit(chunks: Iterable[ScenarioSet], expected: ScenarioSet) -> Iterator[str]:
    """How a saved set's mean demand or sales by leg differ from a world's, beyond chance."""
    weeks = ScenarioSet.join(list(chunks))
    chance, count = weeks.probability, 1 / (weeks.probability @ weeks.probability)
    for what, values, wanted in (
        ("passengers", weeks.demand, expected.demand[0]),
        ("sales", weeks.demand * weeks.fare, expected.demand[0] * expected.fare[0]),
    ):
        mean = chance @ values
        error = np.sqrt(chance @ np.square(values - mean) / (count - 1)) if count > 1.5 else np.inf
        if np.maximum(abs(mean - wanted) - 3 * error, 0).sum() > _MISFIT * wanted.sum():
            yield (
                f"Its {what} come to {mean.sum():,.0f} a week where the case's markets give "
                f"{wanted.sum():,.0f}, "
                f"and differ leg by leg by {abs(mean - wanted).sum() / max(wanted.sum(), 1):.0%}."
            )
            return
