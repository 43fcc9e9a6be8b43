"""The data and the priors of the crossed model, which docs/statistics.md sets out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from uq._types import Array
from uq.fragility.capacities import ABOVE, BELOW, Capacities
from uq.fragility.fits.priors import SPREADS, Priors, fingerprint

# Capacities are interpolated between levels, so they are never exact. Without this floor a
# response that is exactly a product of sample and record would have no proper posterior.
RESIDUAL_FLOOR = 0.02
_CENTRE_SPREAD, _SPREAD_SCALE = 2.0, 1.0


@dataclass(frozen=True, eq=False)
class Crossed:
    """These ``capacities`` under the ``priors``, each of which is made ``width`` times as wide."""

    capacities: Capacities
    priors: Priors
    width: float = 1.0

    @cached_property
    def samples(self) -> int:
        """One if no input affects the limit state, since the samples are then mere copies."""
        logs, censoring = np.log(self.capacities.intensity), self.capacities.censoring
        copies = np.ptp(logs, axis=0).max() < 1e-9 and not np.ptp(censoring, axis=0).any()
        return 1 if copies else len(logs)

    @property
    def logs(self) -> Array:
        """The log capacities, with each censored one at its bound, in shape (sample, record)."""
        return np.log(self.capacities.intensity[: self.samples])

    @property
    def censoring(self) -> NDArray[np.int8]:
        """That of :attr:`logs`."""
        return self.capacities.censoring[: self.samples]

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The log intensities between which each IDA curve's capacity would have been seen."""
        logs, (low, high) = self.logs, np.log(self.capacities.tested)
        # An exact value at the very end of the levels must not be read as censored.
        return (
            np.where(self.censoring == BELOW, logs, np.minimum(low, logs - 1e-9)),
            np.where(self.censoring == ABOVE, logs, np.maximum(high, logs + 1e-9)),
        )

    @cached_property
    def recording(self) -> NDArray[np.intp]:
        """The index of each record's recording, among their sorted names."""
        return np.unique(self.capacities.recordings, return_inverse=True)[1]

    @property
    def has_record_effects(self) -> bool:
        """With one sample, only a second component or a distribution tells them from residuals."""
        stated = {"record_sd", "residual_sd"} & set(self.priors.distributions)
        return bool(self.samples > 1 or np.bincount(self.recording).max() > 1 or stated)

    @property
    def origin(self) -> float:
        """The prior's log median if it is a number, and otherwise the middle of the log levels."""
        if self.priors.median is None or "median" in self.priors.distributions:
            return float(np.log(self.capacities.tested).mean())
        return math.log(self.priors.median)

    @property
    def centre_spread(self) -> float:
        """The deviation of the centre's normal prior about the :attr:`origin`."""
        return self.width * self.priors.stated.get("median_spread", _CENTRE_SPREAD)

    def scale(self, name: str) -> float:
        """That of the half-normal prior of a deviation that has no distribution stated."""
        # With no record effects the residual stands for both, under their mean square scale.
        both = name == "residual_sd" and not self.has_record_effects
        scales = [
            self.priors.stated.get(key, _SPREAD_SCALE) for key in [name, *["record_sd"] * both]
        ]
        return self.width * math.sqrt(np.mean(np.square(scales)))

    @property
    def is_conjugate(self) -> bool:
        """Whether the priors are those that the collapsed sampler takes: normal and half-normal."""
        return not (self.priors.distributions or self.priors.states_beta)

    @property
    def ingredients(self) -> tuple[object, ...]:
        """All that the posterior depends on."""
        data = self.logs, self.censoring, self.recording
        return *data, self.origin, fingerprint(self.priors), self.width

    def prior_variables(self, draws: Mapping[str, Array]) -> dict[str, Array]:
        """The variables that have priors, by their names in the model, from the posterior's."""
        excess = np.sqrt(np.maximum(draws["residual_sd"] ** 2 - RESIDUAL_FLOOR**2, 1e-18))
        names = ("centre", *SPREADS[:2], "component_correlation")
        variables = {name: draws[name] for name in names if name in draws}
        if "median" in self.priors.distributions:
            variables["median"] = np.exp(variables.pop("centre"))
        if not self.priors.states_beta:
            return variables | {"residual_excess": excess}
        whole = np.hypot(variables.pop("record_sd", 0.0), excess)
        share = {"record_share": 1 - (excess / whole) ** 2} if self.has_record_effects else {}
        return variables | {"beta_excess": whole} | share
