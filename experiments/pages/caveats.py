"""What a reader must know of the published stochastic models."""

from experiments.pages.parts import Callout, Section
from experiments.result import StudyResult
from optimise.models import MODELS


def published_model_section(result: StudyResult) -> Section:
    """Empty unless an SP-FAM is among the result's models."""
    blocks = [
        Callout(
            "The published SP-FAM objective only avoids losses. Its virtual profit cancels whatever a leg "
            "earns above its cost, so it is indifferent between types that all make a profit, and its plans "
            "can earn far less than those of sp-profit. No aircraft earns the virtual profit: judge a plan "
            "by its real profit."
        ),
        Callout(
            "EEV is finite. Any flyable plan is feasible in every scenario, with no virtual assignment at "
            "all, so the mean-demand plan has a finite value in the SP-FAM and so does VSS. The paper "
            "prints infinity for both."
        ),
    ]
    swept = result.tables["sweep"].get("model.name") if "sweep" in result.tables else None
    models = [result.summary.get("model"), *result.summary.get("models", ())] if swept is None else swept
    shown = any(model in MODELS and MODELS[model].virtual for model in models)
    return Section("Reading the SP-FAMs", blocks if shown else [])
