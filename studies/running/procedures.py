"""The procedures that lead from the utilisations of a limit state to its fragility."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import xarray as xr

import uq
from studies.notices import Notice
from studies.plan.case import Case
from uq._types import Array
from uq.fragility.capacities import ABOVE, BELOW, OBSERVED
from uq.fragility.posterior import CurveDraws
from uq.fragility.stripe_posterior import can_be_fitted, stripe_posterior
from uq.fragility.stripes import StripeOutcomes
from uq.risk.counted import CountedRate

Seen = TypeVar("Seen", uq.Capacities, StripeOutcomes)
# In a stripe where up to this share reaches the loss, the spectrum may be this far off.
_ONSET, _FAR_OFF = 0.6, 0.3


@dataclass(frozen=True, eq=False)
class Count:
    """What the analyses say at the design level with no fit: the ``share`` that reached a state.

    ``probability`` holds draws of that share. ``rates`` are upper bounds in the shape (branch,
    sample), and are NaN if the procedure gives none.
    """

    share: float
    probability: Array
    rates: Array


class Procedure(ABC, Generic[Seen]):
    """From utilisations to what is observed of a state, and from that to a fit."""

    counts_only: ClassVar[bool] = False
    """Whether it fits no curve."""
    skips_negligible: ClassVar[bool] = False
    """Whether a fit costs so much that a study of many cases skips those of tiny rates."""

    @abstractmethod
    def applies(self, case: Case) -> bool:
        """Whether the case asks for it."""

    @abstractmethod
    def observe(self, utilisation: xr.DataArray, failed_runs: Any) -> Seen:
        """What the analyses show of one limit state, under this policy on failed runs."""

    @abstractmethod
    def union(self, members: list[Seen]) -> Seen:
        """What they show of the first of several limit states."""

    @abstractmethod
    def alike(self, one: Seen, other: Seen) -> bool:
        """Whether two states would have the same fit."""

    @abstractmethod
    def is_reached(self, seen: Seen) -> bool:
        """Whether any analysis reached the state."""

    @abstractmethod
    def fit(self, seen: Seen, priors: uq.Priors, effort: uq.Effort, seed: int) -> CurveDraws | None:
        """The posterior of the fragility, if the observations allow one."""

    @abstractmethod
    def count(self, case: Case, seen: Seen, level: float, draws: int) -> Count:
        """What they say at this design level, as so many draws."""

    def counted_rate(self, case: Case, seen: Seen) -> CountedRate:
        """Bounds on the mean rate, with no fit."""
        return uq.counted_rate(seen, case.hazard)

    def notices(self, case: Case, seen: dict[str, Seen]) -> list[Notice]:
        """What is doubtful in the observations of the limit states."""
        return []


class Ida(Procedure[uq.Capacities]):
    """Incremental dynamic analysis: each record at every level, and a hierarchical fit."""

    skips_negligible = True

    def applies(self, case: Case) -> bool:
        return case.study.analysis.procedure == "ida" and not case.study.farm

    def observe(self, utilisation: xr.DataArray, failed_runs: Any) -> uq.Capacities:
        return uq.ida_capacities(utilisation, failed_runs=failed_runs)

    def union(self, members: list[uq.Capacities]) -> uq.Capacities:
        return uq.union_capacities(members)

    def alike(self, one: uq.Capacities, other: uq.Capacities) -> bool:
        same = np.array_equal(one.intensity, other.intensity)
        return same and np.array_equal(one.censoring, other.censoring)

    def is_reached(self, seen: uq.Capacities) -> bool:
        return bool((seen.censoring != ABOVE).any())

    def fit(
        self, seen: uq.Capacities, priors: uq.Priors, effort: uq.Effort, seed: int
    ) -> CurveDraws | None:
        if not (seen.censoring == OBSERVED).any():
            return None
        return uq.fit_ida(seen, priors=priors, effort=effort, seed=seed)

    def count(self, case: Case, seen: uq.Capacities, level: float, draws: int) -> Count:
        reached = _reached_by(seen, level)
        bounds = np.array([curve.rate(seen.intensity).mean(axis=1) for curve in case.hazard.curves])
        bounds[:, (seen.censoring == BELOW).any(axis=1)] = np.inf
        return Count(float(reached.mean()), np.resize(reached.mean(axis=1), draws), bounds)


class FarmIda(Ida):
    """The IDA of one tank of a farm. It is fitted later, together with the others."""

    counts_only, skips_negligible = True, False

    def applies(self, case: Case) -> bool:
        return case.study.farm is not None

    def count(self, case: Case, seen: uq.Capacities, level: float, draws: int) -> Count:
        """The draws weigh the recordings by the Bayesian bootstrap. A fit replaces them."""
        reached, seed = _reached_by(seen, level), case.seeds.decisions
        shares = uq.conventional_decision(reached, recordings=case.recordings, seed=seed).draws
        return Count(float(reached.mean()), shares, np.full((1, case.shape[0]), np.nan))


class Stripes(Procedure[StripeOutcomes]):
    """Multiple stripes: each level has its own records, and the fit is to the shares that fail."""

    def applies(self, case: Case) -> bool:
        return case.study.analysis.procedure == "multiple_stripe"

    def observe(self, utilisation: xr.DataArray, failed_runs: Any) -> StripeOutcomes:
        return uq.stripe_outcomes(utilisation, failed_runs=failed_runs)

    def union(self, members: list[StripeOutcomes]) -> StripeOutcomes:
        return reduce(or_, members)

    def alike(self, one: StripeOutcomes, other: StripeOutcomes) -> bool:
        return np.array_equal(one.reached, other.reached)

    def is_reached(self, seen: StripeOutcomes) -> bool:
        return bool(seen.reached.any())

    def fit(
        self, seen: StripeOutcomes, priors: uq.Priors, effort: uq.Effort, seed: int
    ) -> CurveDraws | None:
        return stripe_posterior(seen, priors, effort, seed) if can_be_fitted(seen) else None

    def count(self, case: Case, seen: StripeOutcomes, level: float, draws: int) -> Count:
        shares = seen.shares[:, _nearest_stripe(seen, level)]
        bounds = np.array([seen.rates(curve.rate(seen.levels))[1] for curve in case.hazard.curves])
        return Count(float(shares.mean()), np.resize(shares, draws), bounds)

    def notices(self, case: Case, seen: dict[str, StripeOutcomes]) -> list[Notice]:
        errors = [
            stripe.spectrum_error
            for name in set(seen) & set(case.whole.unions.get(case.whole.loss, [case.whole.loss]))
            for share, stripe in zip(seen[name].shares.mean(axis=0), case.selections, strict=False)
            if self._is_off_target(share, stripe.spectrum_error)
        ]
        text = (
            f"Where the loss is decided, the records are up to {max(errors, default=0):.0%} from "
            "their target spectrum, so the share that fails there is not the site's. Use a larger "
            "pool, or narrow selection.periods."
        )
        return [Notice("records_off_target", "blocker", text)] * bool(errors)

    def _is_off_target(self, share: float, spectrum_error: float) -> bool:
        return sets_in_off_target(share, spectrum_error)


class SingleStripe(Stripes):
    """One stripe at the design level, which gives a probability there and no rate."""

    counts_only = True

    def applies(self, case: Case) -> bool:
        return case.study.single_stripe

    def count(self, case: Case, seen: StripeOutcomes, level: float, draws: int) -> Count:
        count, rng = super().count(case, seen, level, draws), np.random.default_rng(case.seeds.fit)
        shares = seen.share_draws(_nearest_stripe(seen, level), draws // case.shape[0], rng)
        return replace(count, probability=shares.ravel(), rates=count.rates * np.nan)

    def counted_rate(self, case: Case, seen: StripeOutcomes) -> CountedRate:
        return CountedRate(0.0, None)

    def _is_off_target(self, share: float, spectrum_error: float) -> bool:
        """The one stripe is the whole answer, whatever its share."""
        return spectrum_error > _FAR_OFF


PROCEDURES: tuple[Procedure[Any], ...] = (Ida(), FarmIda(), Stripes(), SingleStripe())


def procedure_of(case: Case) -> Procedure[Any]:
    """The one that the case asks for."""
    return next(procedure for procedure in PROCEDURES if procedure.applies(case))


def sets_in_off_target(share: float, spectrum_error: float) -> bool:
    """Whether the loss sets in at a stripe with this share, and its records match poorly."""
    return 0 < share <= _ONSET and spectrum_error > _FAR_OFF


def _reached_by(seen: uq.Capacities, level: float) -> Array:
    return ((seen.intensity <= level * (1 + 1e-9)) & (seen.censoring != ABOVE)).astype(float)


def _nearest_stripe(seen: StripeOutcomes, level: float) -> int:
    return int(np.abs(seen.levels - level).argmin())
