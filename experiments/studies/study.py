"""The released import path of the types in `experiments.study`."""

from experiments.study import Findings, Glance, Study, Swept, named_model, nothing

__all__ = ["Findings", "Glance", "Study", "Swept", "named_model", "nothing"]
