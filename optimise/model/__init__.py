"""Every single-plan model, written once in Pyomo with named constraints."""

from optimise.model.build import FleetModel, build_model

__all__ = ["FleetModel", "build_model"]
