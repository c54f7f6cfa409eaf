"""Open what `spfam calibrate` wrote."""

from experiments.calibration_files import load_calibration

__all__ = ["load_calibration"]
