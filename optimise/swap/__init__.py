"""Real recourse: planning for aircraft swaps, and pricing any plan with them."""

from optimise.swap.check import Swap, check_swaps, list_swaps
from optimise.swap.pricer import SwapPricer, SwapPrices
from optimise.swap.solve import solve_swap

__all__ = ["Swap", "SwapPricer", "SwapPrices", "check_swaps", "list_swaps", "solve_swap"]
