"""What all samplers share: drawing on until the chains agree, and keeping the draws."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from uq.errors import Doubt
from uq.fragility.fits.settings import Effort

R_HAT_LIMIT = 1.01
ESS_LIMIT = 400
# How many times as long as the effort each attempt is. NUTS is far slower, and gives up sooner.
COLLAPSED_RUNS, NUTS_RUNS = (1, 4, 16, 64), (1, 4)
FEW_DRAWS = 3 * ESS_LIMIT

Arrays = dict[str, NDArray[Any]]
"""Draws and their diagnostics by name. A draw's first two axes are (chain, draw)."""


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and effective sample size over all parameters, and the divergences."""

    r_hat_max: float
    ess_min: float
    divergences: int

    @property
    def reliable(self) -> bool:
        """Whether R-hat is at most 1.01, the ESS at least 400, and nothing diverged."""
        return self.r_hat_max <= R_HAT_LIMIT and self.ess_min >= ESS_LIMIT and not self.divergences

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning with a remedy, if the posterior is not reliable."""
        if self.reliable:
            return ()
        return (
            Doubt(
                f"The posterior is unreliable: R-hat {self.r_hat_max:.3f} (at most {R_HAT_LIMIT}), "
                f"effective sample size {self.ess_min:.0f} (at least {ESS_LIMIT}), "
                f"{self.divergences} divergences (none). Raise the draws and the tuning steps; if "
                "most curves are censored, widen the range of levels.",
                "unreliable_posterior",
            ),
        )


def worst_of(fits: Sequence[Diagnostics]) -> Diagnostics:
    """The diagnostics of one or more fits together."""
    return Diagnostics(
        max(one.r_hat_max for one in fits),
        min(one.ess_min for one in fits),
        sum(one.divergences for one in fits),
    )


class Store(Protocol):
    """A place where arrays outlast the program."""

    def get(self, key: str) -> Arrays | None:
        """Those under this key, if there are any."""

    def put(self, key: str, arrays: Arrays) -> None:
        """Keep them under this key."""


@dataclass(frozen=True, kw_only=True)
class StoredEffort(Effort):
    """An effort whose draws are kept in a ``store``, so that the same fit is never made twice."""

    store: Store | None = None


def unstored(effort: Effort) -> Effort:
    """The same effort, for a step of a fit of which only the result is kept."""
    return replace(effort, store=None) if isinstance(effort, StoredEffort) else effort


def diagnostics_of(arrays: Arrays) -> Diagnostics:
    """Those that :func:`until_converged` put among the arrays."""
    r_hat, size = arrays["convergence"].tolist()
    return Diagnostics(r_hat, size, int(arrays.get("divergences", 0)))


def until_converged(attempts: Iterable[Arrays], judged: Iterable[str]) -> Arrays:
    """The first of ever longer runs in which the ``judged`` variables converge, or the last."""
    from uq.fragility._backend.sampling import convergence

    names = list(judged)
    for arrays in attempts:
        draws = {name: arrays[name] for name in names if name in arrays}
        r_hat, size = convergence(draws)
        chains, length = next(iter(draws.values())).shape[:2]
        # So few draws are a trial run, and would hardly pass however they were thinned.
        if (r_hat <= R_HAT_LIMIT and size >= ESS_LIMIT) or chains * length < FEW_DRAWS:
            break
    return arrays | {"convergence": np.array([r_hat, size])}


def remembered(effort: Effort, ingredients: Iterable[object], make: Callable[[], Arrays]) -> Arrays:
    """What ``make`` gives, or gave before for this effort and these arrays, numbers and texts."""
    if not isinstance(effort, StoredEffort) or effort.store is None:
        return make()
    digest = hashlib.sha256()
    for part in (effort.draws, effort.tune, effort.chains, effort.sampler, *ingredients):
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        else:
            digest.update(f"{part!r};".encode())
    if (arrays := effort.store.get(key := digest.hexdigest())) is None:
        effort.store.put(key, arrays := make())
    return arrays
