"""What a user states for a fit: who shares what, and the sampler's effort."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from numpy.typing import ArrayLike

from uq.errors import InputError, require_count
from uq.limits import DRAWS
from uq.remedies import setting

Pooling = Literal["partial", "none", "complete"]
Sampler = Literal["auto", "nuts"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Grouping:
    """Labels and numbers that go with each row of the data.

    Each ``group``, such as a tank or a town, and each ``tank_class`` has its own curves. Rows with
    the same ``event`` met the same recording or earthquake, so they are not independent. The log
    median is linear in the ``covariates``. The groups' ``pooling`` is ``partial``, ``none`` or
    ``complete``.
    """

    group: ArrayLike | None = None
    tank_class: ArrayLike | None = None
    event: ArrayLike | None = None
    covariates: Mapping[str, ArrayLike] = field(default_factory=dict)
    pooling: Pooling = "partial"

    def __post_init__(self) -> None:
        if self.pooling not in get_args(Pooling):
            raise InputError(f"pooling {self.pooling!r} is unknown. Use partial, none or complete.")


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How much work a fit does.

    Parameters
    ----------
    draws, tune, chains
        The draws that are kept, and the steps before them, in each of so many chains.
    workers
        The chains that NUTS runs at once. It does not change the draws.
    resamples
        Those of a bootstrap, which may be 0.
    sampler
        With "auto", :func:`fit_ida` uses a collapsed Gibbs sampler wherever its priors allow, and
        the other fits use NUTS. With "nuts", all use NUTS.

    Examples
    --------
    >>> Effort(draws=2000, sampler="nuts").chains
    4
    """

    draws: int = 1000
    tune: int = 700
    chains: int = 4
    workers: int = 1
    resamples: int = 400
    sampler: Sampler = "auto"

    def __post_init__(self) -> None:
        least = {"draws": 10, "tune": 10, "chains": 2, "workers": 1, "resamples": 0}
        for name, count in least.items():
            require_count(setting(name), getattr(self, name), count)
        if self.sampler not in get_args(Sampler):
            raise InputError(f'the sampler {self.sampler!r} is unknown. Use "auto" or "nuts".')
        DRAWS.require(self.resamples, f"{setting('resamples')}: the bootstrap")
        for name in ("draws", "tune"):
            larger = "chains" if self.chains > getattr(self, name) else name
            DRAWS.require(self.chains * getattr(self, name), f"{setting(larger)}: the sampler")
