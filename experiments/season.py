"""The season that a study's scenarios are drawn from."""

from datetime import date

from experiments.inputs.case import Case
from experiments.inputs.settings import DEFAULT_WEEK
from sim.forecast.model import forecast_markets
from sim.forecast.notes import forecast_notes, forecast_warnings
from sim.forecast.settings import ForecastSettings
from sim.forecast.weekly import week_after
from sim.network import History, Season


def season_for(case: Case, settings: ForecastSettings) -> tuple[Season | None, list[str], list[str]]:
    """The forecast season, with notes and warnings; None for a case without history or growth."""
    if case.markets is None or (case.history is None and not case.growth):
        return None, [], []
    week, notes = base_week(None if case.week_assumed else case.week, case.history, settings)
    forecast = forecast_markets(case.markets, case.airports, case.history, case.growth, week, settings)
    notes += forecast_notes(forecast, case.history, settings)
    return forecast.season, notes, list(forecast_warnings(forecast, case.history))


def base_week(
    given: date | None, history: History | None, settings: ForecastSettings
) -> tuple[date, list[str]]:
    """The week that the markets' sizes describe."""
    if given is not None:
        return given, []
    if settings.start is not None:
        week, reason = settings.start, "the forecast's start"
    elif history is not None and len(history.date):
        week, reason = week_after(history.date), "the week after the history"
    else:
        week, reason = DEFAULT_WEEK, "an assumed date"
    return week, [
        f"The case names no week, so growth runs from {reason}, {week}; set case.week to change it."
    ]
