"""What a reader must know of the published stochastic models."""

from collections.abc import Iterable

from experiments.report.parts import Callout, Section


def published_model_section(models: Iterable[object]) -> Section:
    """Empty unless an SP-FAM is among the models."""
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
    shown = any(model in ("sp-fam1", "sp-fam2") for model in models)
    return Section("Reading the SP-FAMs", blocks if shown else [])
