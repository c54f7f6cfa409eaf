"""Whether the fitted shares predict held-out markets better than the defaults do."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

_DEFAULTS = ["default_coefficients", "default_coefficients_and_rules"]
_FEWEST_PAIRS = 5  # below this, a t interval on such skewed errors means little


def against_defaults(itineraries: pd.DataFrame, confidence: float) -> str:
    """One sentence, from a paired interval on the difference in error.

    The unit is a pair of cities, since both directions are held out together. The defaults are given
    whichever connection rules suit them better.

    :param itineraries: the table of that name.
    :param confidence: the level of the interval.
    :returns: that the fit is better, worse or no different, or that too little was held out to tell.
    """
    held = itineraries[itineraries["held_out"]]
    misses = held[["calibrated", *_DEFAULTS]].sub(held["observed"], axis=0).abs()
    ends = np.sort(held[["origin", "destination"]].to_numpy(str), axis=1)
    pairs = misses.assign(observed=held["observed"]).groupby([ends[:, 0], ends[:, 1]]).sum()
    pairs = pairs[pairs["observed"] > 0]
    if (count := len(pairs)) < _FEWEST_PAIRS:
        return "Too few markets were held out to tell whether the fitted shares are better than the defaults."
    saved = pairs[pairs[_DEFAULTS].sum().idxmin()] - pairs["calibrated"]
    share = saved.sum() / pairs["observed"].sum()
    error = (saved - share * pairs["observed"]).std() / np.sqrt(count) / pairs["observed"].mean()
    reach = stdtrit(count - 1, (1 + confidence) / 2) * error
    verdict = "better than" if share > reach else "worse than" if share < -reach else "no different from"
    size, low, high = (
        round(100 * value, 2) + 0 for value in (abs(share), abs(share) - reach, abs(share) + reach)
    )
    return (
        f"The fitted shares are {verdict} the defaults: their held-out error is {size:.2f} points "
        f"{'lower' if share >= 0 else 'higher'} ({100 * confidence:g}% interval {low:.2f} to {high:.2f})."
    )
