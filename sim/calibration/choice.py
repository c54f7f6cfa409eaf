"""Connection rules and share coefficients for every cluster, fitted to some of the markets."""

from dataclasses import dataclass, replace

import numpy as np

from sim.calibration.evidence import Evidence, total_by
from sim.calibration.logit import ChoiceData
from sim.calibration.rules import RuleFitter
from sim.calibration.shrinkage import Estimate, fit_clusters, fit_pooled
from sim.market.connections import Itineraries
from sim.market.shares import features
from sim.network import BoolArray, FloatArray, Markets
from sim.parameters import FEATURES, Calibration, ConnectionRules, ShareCoefficients

NEGATIVE = ("connections", "through", "elapsed", "fare")
WEEKDAYS = tuple(name for name in FEATURES if name.endswith("day"))
MAX_CARRIERS = 20  # the rivals with most passengers get constants of their own


@dataclass(frozen=True, eq=False)
class Terms:
    """The coefficients to fit: the simulation's features, then a constant for each of some rivals."""

    default: ShareCoefficients
    carriers: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return (*FEATURES, *(f"carrier {code}" for code in self.carriers))

    def start(self) -> FloatArray:
        return np.array([*self.default.vector(), *(self.default.carriers.get(c, 0.0) for c in self.carriers)])

    def matrix(self, itineraries: Itineraries) -> FloatArray:
        return np.column_stack(
            [features(itineraries), *(itineraries.carrier == code for code in self.carriers)]
        )

    def offset(self, itineraries: Itineraries) -> FloatArray:
        """The study's constants for the carriers that are not fitted."""
        offset = np.zeros(len(itineraries))
        for code in self.default.carriers.keys() - self.carriers:
            offset[itineraries.carrier == code] = self.default.carriers[code]
        return offset

    def coefficients(self, values: FloatArray) -> ShareCoefficients:
        shared, by_carrier = values[: len(FEATURES)].tolist(), values[len(FEATURES) :].tolist()
        carriers = self.default.carriers | dict(zip(self.carriers, by_carrier, strict=True))
        return ShareCoefficients(**dict(zip(FEATURES, shared, strict=True)), carriers=carriers)


@dataclass(frozen=True, eq=False)
class ChoiceModel:
    calibration: Calibration
    terms: Terms
    estimates: dict[str, Estimate]  # by cluster; "" is the pooled fit
    itineraries: Itineraries  # under the fitted rules, in every market
    on_offer: BoolArray  # by trip: whether those rules build it


def fit_choice_model(evidence: Evidence, markets: Markets, used: BoolArray, full: BoolArray) -> ChoiceModel:
    """Fit to the `used` markets. Itineraries over a `full` leg are left out: their counts are cut short."""
    clusters = list(map(str, np.unique(markets.cluster)))
    rules = _rules(evidence, markets, clusters, used)
    offered = evidence.build(markets, Calibration(rules))
    booked_as, outcome = evidence.outcomes([offered])
    cut_short = outcome[np.append(full, False)[offered.legs].any(axis=1)]
    rows = np.flatnonzero(evidence.counted(offered) & used[offered.market] & ~np.isin(outcome, cut_short))
    labels, first, bundle = np.unique(outcome[rows], return_index=True, return_inverse=True)
    passengers = total_by(booked_as, evidence.trips.passengers, outcome.max(initial=0) + 1)[labels]

    terms, seen = Terms(evidence.simulation.shares, _rival_constants(evidence, used)), offered.take(rows)
    market = seen.market[first]
    # As in the simulation, a given host share splits its market into two separate choices.
    choice_set = 2 * market + (seen.host[first] & ~np.isnan(markets.host_share[market]))
    count = passengers * evidence.settings.weeks
    choices = ChoiceData(terms.matrix(seen), terms.offset(seen), bundle, count, choice_set)
    sign = -np.isin(terms.names, NEGATIVE).astype(int)
    pooled = fit_pooled(choices.take(np.ones(len(market), dtype=bool)), terms.start(), sign)
    by_cluster = fit_clusters(
        [choices.take(markets.cluster[market] == name) for name in clusters], pooled, sign
    )
    named = zip(["", *clusters], [pooled, *by_cluster], strict=True)
    estimates = {name: _with_day_shocks(estimate, terms, evidence) for name, estimate in named}
    coefficients = {name: terms.coefficients(estimate.value) for name, estimate in estimates.items()}
    return ChoiceModel(
        Calibration(rules, coefficients), terms, estimates, offered, np.isin(booked_as, outcome)
    )


def _with_day_shocks(estimate: Estimate, terms: Terms, evidence: Evidence) -> Estimate:
    """A day that is busy in every market looks like a taste for it, and only more weeks can tell which."""
    simulation = evidence.simulation
    variance = simulation.day_correlation * simulation.day_cv**2 / evidence.settings.weeks
    days = np.isin(terms.names, WEEKDAYS) & (estimate.standard_error > 0)
    # Every day is measured against Monday, so all share Monday's shock.
    added = variance * (np.diag(days).astype(float) + np.outer(days, days))
    return replace(estimate, covariance=estimate.covariance + added)


def _rules(
    evidence: Evidence, markets: Markets, clusters: list[str], used: BoolArray
) -> dict[str, ConnectionRules]:
    fitter, default = RuleFitter(evidence), evidence.simulation.connections
    pooled = fitter.fit(used, default)
    # A second stop multiplies the itineraries, so a cluster gains it on its own bookings only.
    fallback = replace(pooled, max_stops=min(pooled.max_stops, default.max_stops))
    return {"": pooled} | {name: fitter.fit(used & (markets.cluster == name), fallback) for name in clusters}


def _rival_constants(evidence: Evidence, used: BoolArray) -> tuple[str, ...]:
    """The largest rival is the one that the host and the others are measured against, so it has none."""
    trips = evidence.trips.itineraries
    rows = ~trips.host & np.append(used, False)[trips.market]
    codes, carrier = np.unique(trips.carrier[rows], return_inverse=True)
    order = np.argsort(-total_by(carrier, evidence.trips.passengers[rows], len(codes)), kind="stable")
    return tuple(sorted(codes[order[1 : MAX_CARRIERS + 1]].tolist()))
