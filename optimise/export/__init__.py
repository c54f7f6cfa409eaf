"""Models as text that other solvers read."""

from typing import Literal

from optimise.export.lp import lp_text
from optimise.export.mps import mps_text
from optimise.export.named import NamedMatrix, whole_model
from optimise.export.smps import smps_texts
from optimise.export.stages import two_stages
from optimise.results import SettingError
from optimise.settings import ModelSpec
from sim.network import Network, ScenarioSet

__all__ = ["export_model"]


def export_model(
    network: Network, spec: ModelSpec, scenarios: ScenarioSet | None, kind: Literal["lp", "mps", "smps"]
) -> dict[str, str]:
    """Each file's text by its name. LP and MPS maximise the objective; SMPS minimises its negative."""
    if kind not in ("lp", "mps", "smps"):
        raise SettingError(f"a model can be exported as lp, mps or smps, not as {kind!r}")
    if scenarios is None and spec.name != "fam":
        raise SettingError(f"model.name: {spec.name} needs demand; only fam does without")
    if kind == "smps":
        if scenarios is None or spec.name == "fam" or spec.uses_mean_demand:
            raise SettingError(
                f"model.name: {spec.name} has one stage, so export it as lp or mps; "
                "smps is for sp-fam1, sp-fam2, sp-profit and sp-swap"
            )
        return smps_texts(spec.name, two_stages(network, spec, scenarios))
    model = NamedMatrix.of(*whole_model(network, spec, scenarios))
    return {f"{spec.name}.{kind}": lp_text(spec.name, model) if kind == "lp" else mps_text(spec.name, model)}
