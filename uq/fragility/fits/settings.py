"""What a user states for a fit: who shares what, the priors, and the sampler's effort."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from numpy.typing import ArrayLike

from uq.errors import InputError, require_count
from uq.limits import DRAWS
from uq.remedies import setting

Pooling = Literal["partial", "none", "complete"]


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
class Priors:
    """What is believed before the data. A ``spread`` is a standard deviation of a logarithm.

    The mildest state's ``median`` and the dispersion ``beta`` are lognormal. With no ``median``,
    the data's mean log intensity stands for it. ``between`` is the half-normal scale of the
    spread of the medians over groups, and over classes; ``between_shapes`` is that of the curves'
    other parameters. ``covariate`` is the spread that one deviation of a covariate gives.
    """

    median: float | None = None
    median_spread: float = 1.5
    beta: float = 0.5
    beta_spread: float = 0.7
    between: float = 0.5
    between_shapes: float = 0.3
    covariate: float = 0.5

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (value is None and name == "median") and not 0 < value < math.inf:
                raise InputError(f"the prior's {name} must be finite and above 0, not {value:g}.")


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The sampler's ``draws`` and ``tune`` steps in each of ``chains``, of which ``workers`` run
    at once, and the bootstrap's ``resamples``, which may be 0.
    """

    draws: int = 1000
    tune: int = 700
    chains: int = 4
    workers: int = 1
    resamples: int = 400

    def __post_init__(self) -> None:
        least = {"draws": 10, "tune": 10, "chains": 2, "workers": 1, "resamples": 0}
        for name, value in vars(self).items():
            require_count(setting(name), value, least[name])
        DRAWS.require(self.resamples, f"{setting('resamples')}: the bootstrap")
        for name in ("draws", "tune"):
            larger = "chains" if self.chains > getattr(self, name) else name
            DRAWS.require(self.chains * getattr(self, name), f"{setting(larger)}: the sampler")
