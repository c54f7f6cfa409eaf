"""`spfam legs --set`: the keys of [case] that say how a schedule is read, without a study file."""

from pathlib import Path

from experiments.config import Config, parse_override
from experiments.config.schema import overridden, split_key
from experiments.config.validation import build_settings
from experiments.faults import Fault, InputError
from experiments.inputs.settings import CaseSettings

_OF_SCHEDULE = (
    "airports, all_services, carrier, columns, date_order, decimal, defaults, encoding, times, week"
)


def schedule_settings(overrides: list[str]) -> CaseSettings:
    given = dict(map(parse_override, overrides))
    config, faults = build_settings(Config, overridden({}, given), Path.cwd())
    usable = [("case", name) for name in _OF_SCHEDULE.split(", ")]
    advice = f"has no say in reading a schedule; the keys of [case] that do are {_OF_SCHEDULE}"
    faults = faults or [(key, advice) for key in map(split_key, given) if key[:2] not in usable]
    if faults:
        raise InputError(Fault(message, "--set", column=".".join(key)) for key, message in faults)
    return config.case
