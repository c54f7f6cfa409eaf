"""The time-series model: seasonal indices and growth for every market, week by week."""
