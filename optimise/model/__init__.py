"""Every single-plan model, written once in Pyomo with named constraints."""

from optimise.model.build import FleetModel, Rule, Term, build_model, build_on

__all__ = ["FleetModel", "Rule", "Term", "build_model", "build_on"]
