"""A plan as an IATA SSIM chapter 7 file. The readers are in `experiments.inputs.ssim`."""

from experiments.ssim.writing import plan_to_ssim

__all__ = ["plan_to_ssim"]
