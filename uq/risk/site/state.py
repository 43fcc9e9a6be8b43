"""A limit state, or the union of several, as possible curves at a site."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uq._types import Array
from uq.errors import Doubt
from uq.fragility.capacities import BELOW, Capacities
from uq.fragility.farm_dependence import standard_scores
from uq.risk.counted import CountedRate
from uq.risk.integral import log_rate
from uq.risk.model_error import union_deviation
from uq.risk.site.limit_state import LimitStateAtSite
from uq.risk.site.lognormals import LEAST_LOG_RATE, centres_for, nearest_beta
from uq.risk.site.site import Site
from uq.risk.together import shares_apart

_SHIFT = 0.05


@dataclass(frozen=True, eq=False)
class StateAtSite:
    """The first of its ``members`` to be reached in an earthquake.

    For each sample, ``apart`` says where its rate lies between the greatest of theirs, at 0, and
    their sum, at 1. Its curves are in the measure of the analyses, and have exactly its rates.
    """

    site: Site
    members: dict[str, LimitStateAtSite]
    apart: Array | float = 0.0

    @cached_property
    def beta(self) -> float:
        """That of all its curves."""
        curves = np.array([one.curve for one in self.members.values()])
        most, apart = curves.max(axis=0), np.mean(self.apart)
        return nearest_beta(most + apart * (1 - np.prod(1 - curves, axis=0) - most), self.site.mean)

    @cached_property
    def centres(self) -> Array:
        """The log medians of its curves, in shape (draw, sample)."""
        rates = self._joined(one.rates for one in self.members.values())
        return centres_for(np.log(rates), self.beta, self.site.mean)

    @cached_property
    def shares(self) -> Array:
        """Each member's part of the sum of their typical rates, in shape (member, sample)."""
        rates = np.array([_typical(one.rates) for one in self.members.values()])
        return rates / rates.sum(axis=0)

    def shifts(self, errors: Mapping[str, float] | None = None) -> Array:
        """How far each sample's log median moves when the members' log capacities move by these.

        By default all move by 1. A curve moves further than its capacity if the measure of the
        analyses says little about the state.
        """
        slopes = np.array([one.slopes for one in self.members.values()])
        if errors is None:
            return np.sum(self.shares * slopes, axis=0) / self._slopes
        deviations = slopes * [[errors[name]] for name in self.members]
        return union_deviation(self.shares, deviations, self.apart) / self._slopes

    def by_sample(self, capacities: Mapping[str, Capacities]) -> Array:
        """The lower and the upper bound on each sample's rate, counted from these capacities."""
        return self._joined(one.counted(capacities[name]) for name, one in self.members.items())

    @property
    def counted(self) -> CountedRate:
        """Bounds on the mean rate, from the analyses with no fitted curve."""
        capacities = {name: one.capacities for name, one in self.members.items()}
        low, high = self.by_sample(capacities).mean(axis=1).tolist()
        bounded = not any((one.censoring == BELOW).any() for one in capacities.values())
        return CountedRate(low, high if bounded else None)

    @property
    def outside(self) -> Array:
        """The shares of its rate from outside a hazard table, and from outside the levels."""
        means = [one.rates.mean() for one in self.members.values()]
        return np.average([one.outside for one in self.members.values()], axis=0, weights=means)

    @property
    def warnings(self) -> list[str]:
        """A warning if the hazard in the measure of the analyses cannot give its rate."""
        most = np.exp(log_rate(self.centres.min(), self.beta, self.site.mean))
        beyond = np.mean(self._joined(one.rates for one in self.members.values()) > 1.1 * most)
        doubt = Doubt(
            f"In {beyond:.0%} of the draws it is more frequent than any shaking in the study's own "
            f"hazard curve, {most:.2g} a year, and is held to that. Check that all the curves are "
            "of one site.",
            "hazards_disagree",
        )
        return [doubt] * bool(beyond > 0.01)

    @cached_property
    def _slopes(self) -> Array:
        """How fast each sample's log rate falls with the log median of its curve."""
        typical, step = _typical(self.centres), _SHIFT * max(self.beta, 1)
        weaker, middle = (log_rate(typical - by, self.beta, self.site.mean) for by in (step, 0.0))
        return np.maximum((weaker - middle) / step, 0.02)

    def _joined(self, rates: Iterable[Array]) -> Array:
        most, total = np.exp(LEAST_LOG_RATE), np.zeros(1)
        for one in rates:
            most, total = np.maximum(most, one), total + one
        return most + self.apart * np.maximum(total - most, 0)


def state_at(site: Site, members: Mapping[str, LimitStateAtSite], seed: int) -> StateAtSite:
    """The members' capacities in one earthquake go together as they do under the records."""
    state = StateAtSite(site, dict(members))
    if len(fitted := [one for one in members.values() if one.response]) < 2:
        return state
    rates = np.transpose([_typical(one.rates) for one in fitted])
    betas = np.array([nearest_beta(one.curve, site.mean) for one in fitted])
    centres = [
        centres_for(np.log(own), beta, site.mean) for own, beta in zip(rates.T, betas, strict=True)
    ]
    scores = member_scores(fitted)
    return replace(
        state, apart=shares_apart(np.transpose(centres), betas, rates, scores, site.mean, seed)
    )


def member_scores(members: Iterable[LimitStateAtSite]) -> Array:
    """Their standardised log capacities, by (member, sample, record)."""
    seen = [one.capacities for one in members]
    logs = [np.log(one.intensity) for one in seen]
    spreads = [max(float(np.sqrt(own.var(axis=1).mean())), 0.01) for own in logs]
    return standard_scores(seen, [own.mean(axis=1) for own in logs], spreads).astype(float)


def _typical(draws: Array) -> Array:
    """Each sample's median, from some of the draws."""
    return np.median(draws[:: max(len(draws) // 256, 1)], axis=0)
