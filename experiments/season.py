"""The season that a study's scenarios are drawn from."""

from collections.abc import Iterator
from datetime import date

from experiments.inputs.case import Case
from experiments.inputs.settings import DEFAULT_WEEK
from sim.forecast.model import forecast_markets
from sim.forecast.notes import forecast_notes, forecast_warnings
from sim.forecast.settings import ForecastSettings
from sim.forecast.weekly import week_after
from sim.network import History, Season

_UNLIKE = 0.05


def season_for(case: Case, settings: ForecastSettings) -> tuple[Season | None, list[str], list[str]]:
    """The forecast season, with notes and warnings; None for a case without history or growth."""
    if case.markets is None or (case.history is None and not case.growth):
        return None, [], []
    week, notes = base_week(None if case.week_assumed else case.week, case.history, settings)
    forecast = forecast_markets(case.markets, case.airports, case.history, case.growth, week, settings)
    notes += forecast_notes(forecast, case.history, settings)
    doubts = [*forecast_warnings(forecast, case.history), *_out_of_season(case, settings, forecast.season)]
    return forecast.season, notes, doubts


def _out_of_season(case: Case, settings: ForecastSettings, season: Season) -> Iterator[str]:
    """A dated week is planned on a whole year's demand, unless the study says which weeks it stands for."""
    by_week = season.size.sum(axis=1)
    chosen = settings.start is not None or settings.weeks != ForecastSettings.weeks
    if (
        not (chosen or case.week_assumed)
        and by_week.any()
        and abs(more := by_week[0] / by_week.mean() - 1) > _UNLIKE
    ):
        yield (
            f"The week of {case.week} has {abs(more):.0%} {'more' if more > 0 else 'less'} demand "
            "than the average of the "
            f"{settings.weeks} weeks that it is planned and priced on. Set forecast.weeks = 1 for "
            "that week's own demand, "
            "or to the length of its season."
        )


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
