"""IATA SSIM chapter 7 schedule files, read and written."""

from typing import TYPE_CHECKING

from sim.network import Network, Plan

if TYPE_CHECKING:
    from experiments.inputs.case import Case

__all__ = ["plan_to_ssim"]


def plan_to_ssim(case: "Case", network: Network, plan: Plan) -> tuple[bytes, list[str]]:
    """The re-fleeted schedule and notes on it; no bytes if SSIM cannot express it.

    `network` may hold ferry legs after the case's own.
    """
    from experiments.ssim.writing import write_plan  # the case's readers import this package

    return write_plan(case, network, plan)
