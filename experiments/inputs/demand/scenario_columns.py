"""The scenario and probability columns, which the demand and products tables share."""

import re
from dataclasses import dataclass

import numpy as np

from experiments.inputs import limits
from experiments.inputs.cells.codes import parse_name
from experiments.inputs.reading import counted, refusal
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.dated import run_starts
from sim.network import FloatArray, IntArray

PROBABILITY_TOLERANCE = 0.001  # enough for three thirds written as 0.333


@dataclass(frozen=True, eq=False)
class ScenarioColumns:
    names: list[str]  # in natural order: 2 before 10
    of_row: IntArray
    probability: FloatArray

    def __len__(self) -> int:
        return len(self.names)

    def check_size(self, table: InputTable, width: int, noun: str) -> None:
        if len(self) > limits.DEMAND_SCENARIOS or len(self) * width > limits.DEMAND_CELLS:
            raise refusal(
                f"{len(self):,} scenarios of {width:,} {noun} are over the limit of "
                f"{limits.DEMAND_SCENARIOS:,} scenarios or {limits.DEMAND_CELLS:,} scenarios by {noun}",
                table.name,
            )


def read_scenarios(table: InputTable, weighted: bool = True) -> ScenarioColumns:
    """A table that names no scenario has one. Only a `weighted` one can have probabilities."""
    labels, index = table.coded("scenario", lambda text: parse_name(text).casefold())
    names = sorted(filter(None, labels.tolist()), key=_natural)
    if names and "" in labels:
        table.fault(table.blank("scenario") & table.good("scenario"), "scenario", "the value is missing")
    places = {name: place for place, name in enumerate(names)}
    of_row = np.array([places.get(label, 0) for label in labels.tolist()], dtype=np.int32)[index]
    names = names or ["1"]
    probability = _probabilities(table, names, of_row) if weighted else np.full(len(names), 1 / len(names))
    return ScenarioColumns(names, of_row, probability)


def _natural(label: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), label), label


def _probabilities(table: InputTable, names: list[str], scenario: IntArray) -> FloatArray:
    """A scenario's probability may stand on all of its rows or on just one."""
    given = table.number("probability")
    named = table.good("scenario")
    stated = np.flatnonzero(~np.isnan(given) & named)
    if not len(stated) or not table.good("probability").all():
        return np.full(len(names), 1 / max(len(names), 1))
    stated = stated[np.argsort(scenario[stated], kind="stable")]
    first = stated[run_starts(scenario[stated])]
    probability = np.full(len(names), np.nan)
    probability[scenario[first]] = given[first]

    def differs(row: int) -> str:
        at = scenario[row]
        return f"scenario {names[at]} has the probability {probability[at]:g} in an earlier row"

    table.fault(named & (np.abs(given - probability[scenario]) > 1e-9), "probability", differs)
    lacking = named & np.isnan(probability)[scenario]
    table.fault(lacking, "probability", "the value is missing; give every scenario's probability, or none")
    total = probability.sum()
    if abs(total - 1) > PROBABILITY_TOLERANCE + 1e-12:
        message = f"the probabilities of the {counted(len(names), 'scenario')} sum to {total:.6g}, not 1"
        table.refuse(message, "probability", int(table.rows[first.min()]))
    elif abs(total - 1) > 1e-6:
        table.note(f"the probabilities sum to {total:.6g} and were scaled to sum to 1")
    return np.asarray(probability / (total or 1))
