"""Cut the time that a command spends on imports, and count it."""

began: float | None = None  # when the command started, on the clock of `perf_counter`


def import_pyomo_lightly() -> None:
    """Import Pyomo without its hook that loads scipy.stats, integrate and spatial, which no model here needs.

    SciPy loads each of them on first use anyway. Once SciPy has been imported, it is too late to gain.
    """
    from pyomo.common.dependencies import scipy_available

    if not isinstance(scipy_available, bool):
        scipy_available._callback = None
