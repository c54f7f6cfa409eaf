"""Models as text that other solvers read."""

from typing import Literal

from optimise.export.lp import lp_text
from optimise.export.mps import mps_text
from optimise.export.named import whole_model
from optimise.export.smps import smps_texts
from optimise.export.stages import two_stages
from optimise.models import MODELS
from optimise.ownership import widest
from optimise.results import Infeasible, SettingError
from optimise.rules.table import rule_faults
from optimise.settings import ModelSpec
from optimise.wording import listed
from sim.network import Network, ScenarioSet

__all__ = ["export_model"]


def export_model(
    network: Network, spec: ModelSpec, scenarios: ScenarioSet | None, kind: Literal["lp", "mps", "smps"]
) -> dict[str, str]:
    """Write a model for another solver.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :param scenarios: the demand; None for `fam` alone.
    :param kind: LP maximises the objective, while MPS and SMPS minimise its negative.
    :returns: each file's text, by its name.
    :raises SettingError: if the model has no such form.
    :raises Infeasible: if a rule plainly cannot be kept.
    """
    model = spec.model
    if faults := spec.faults():
        raise SettingError("\n".join(f"{key}: {message}" for key, message in faults))
    if kind not in ("lp", "mps", "smps"):
        raise SettingError(f"a model can be exported as lp, mps or smps, not as {kind!r}")
    if kind not in model.exports:
        others = listed((name for name, other in MODELS.items() if kind in other.exports), len(MODELS))
        cause = "has one stage, so export it as lp or mps" if model.exports else "is no single programme"
        raise SettingError(f"model.name: {spec.name} {cause}; {kind} is for {others}")
    if scenarios is None and model.needs != "nothing":
        raise SettingError(f"model.name: {spec.name} needs demand; only fam does without")
    network, name = widest(network, spec), spec.name.rpartition(":")[2]  # fit for a file's name
    if causes := rule_faults(network, spec):
        raise Infeasible(causes)
    if kind == "smps" and scenarios is not None:
        return smps_texts(name, two_stages(network, spec, scenarios))
    whole = whole_model(network, spec, scenarios)
    return {f"{name}.{kind}": (lp_text if kind == "lp" else mps_text)(name, whole)}
