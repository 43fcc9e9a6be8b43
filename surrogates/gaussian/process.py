"""The Gaussian process surrogate."""

from dataclasses import replace
from typing import Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import uq
from surrogates.gaussian.kriging import Settings, Trend
from surrogates.gaussian.output_model import Noise, OutputModel, fit_output
from surrogates.points import Points, as_rows, spreads
from surrogates.surrogate import Estimate, Surrogate
from uq import InputError
from uq._types import Array
from uq.errors import require_count
from uq.probability.sensitivity.shares import by_input

_SMOOTHNESS = (0.5, 1.5, 2.5)
_MOST_RUNS = 3000
_MOST_JOINT_POINTS = 5000


class GaussianProcess(Surrogate[list[OutputModel]]):
    """Kriging with a ``trend`` and a Matérn kernel that has a length scale for each input.

    ``noise`` is ``none`` for an exact function, ``constant``, or ``varying`` with the inputs;
    ``auto`` estimates it, and lets it vary if that predicts clearly better. The likelihood is
    searched once and from ``restarts`` random starts, drawn with ``seed``. Inputs and outputs are
    scaled inside, a lognormal input by its logarithm, and each output has a process of its own.

    >>> inputs = uq.Inputs({"x": uq.Uniform(low=0, high=3)})
    >>> runs = uq.propagate(lambda x: np.sin(x["x"]), inputs, n=12, seed=0)
    >>> found = GaussianProcess(inputs).fit(runs.inputs, runs.outputs).predict({"x": [1.0, 9.0]})
    >>> round(float(found.mean[0]), 3), found.outside.tolist()
    (0.841, [False, True])
    """

    def __init__(
        self,
        inputs: uq.Inputs,
        *,
        trend: Trend = "constant",
        smoothness: float = 2.5,
        noise: Noise = "auto",
        restarts: int = 2,
        seed: int = 0,
    ) -> None:
        super().__init__(inputs)
        require_count("restarts", restarts, 0)
        require_count("seed", seed, 0)
        for name, value, known in (
            ("trend", trend, get_args(Trend)),
            ("noise", noise, get_args(Noise)),
            ("smoothness", smoothness, _SMOOTHNESS),
        ):
            if value not in known:
                raise InputError(f"{name} {value!r} is unknown. Use {', '.join(map(str, known))}.")
        self._options = {
            "trend": trend,
            "smoothness": smoothness,
            "noise": noise,
            "restarts": restarts,
            "seed": seed,
        }
        self._settings = Settings(trend=trend, smoothness=smoothness, restarts=restarts)
        self._noise, self._seed = noise, seed
        # A long upper tail would crowd most of a lognormal's runs into one length scale.
        self._logged = np.array([isinstance(one, uq.Lognormal) for one in inputs.values()])
        typical = np.transpose([one.from_normal([-1.0, 0.0, 1.0]) for one in inputs.values()])
        low, self._centre, high = self._with_logs(typical)
        self._scale = np.where(self._logged, (high - low) / 2, spreads(inputs))

    @property
    def length_scales(self) -> pd.Series | pd.DataFrame:
        """In the inputs' own units, or in the logarithm of a lognormal one.

        A long one marks an input with little or a simple effect.
        """
        lengths = np.array([model.kriging.lengths * self._scale for model in self._trained.state])
        return by_input(self._shaped(lengths.T), list(self.inputs))

    def add(self, points: Points, outputs: ArrayLike) -> Self:
        """Fit again with these runs added, searching from the present kernel."""
        trained, (rows, values) = self._trained, self._further_runs(points, outputs)
        rows, values = np.vstack([trained.rows, rows]), np.concatenate([trained.outputs, values])
        self._keep(rows, values, self._fit(rows, values.reshape(len(rows), -1), trained.state))
        return self

    def covariance(self, first: Points, second: Points) -> Array:
        """The posterior covariance of the mean, shape (n, m), or (n, m, k) for k outputs."""
        one, other = (self._scaled(as_rows(self.inputs, points)) for points in (first, second))
        return self._shaped(np.stack([m.covariance(one, other) for m in self._trained.state], -1))

    def draw(self, points: Points, *, n: int, seed: int, noise: bool = False) -> Array:
        """``n`` joint draws of the function, shape (n, points) or (n, points, k).

        With ``noise``, they are draws of new runs.
        """
        require_count("n", n, 1)
        scaled, rng = self._scaled(as_rows(self.inputs, points)), np.random.default_rng(seed)
        if len(scaled) > _MOST_JOINT_POINTS:
            raise InputError(
                f"a joint draw takes at most {_MOST_JOINT_POINTS:,} points, not {len(scaled):,}."
            )
        draws = []
        for model in self._trained.state:
            mean, _, scatter = model.estimate(scaled)
            # The matrix is singular to rounding, which Cholesky's method does not survive.
            variances, axes = np.linalg.eigh(model.covariance(scaled, scaled))
            smooth, rough = rng.standard_normal((2, n, len(scaled)))
            spread = (smooth * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
            draws.append(mean + spread + noise * scatter * rough)
        return self._shaped(np.stack(draws, axis=-1))

    def _scaled(self, rows: Array) -> Array:
        return (self._with_logs(rows) - self._centre) / self._scale

    def _with_logs(self, rows: Array) -> Array:
        for row, column in np.argwhere(self._logged & (rows <= 0)):
            name = list(self.inputs)[column]
            raise InputError(
                f"{name} is lognormal, so it must be above 0, not {rows[row, column]:g}."
            )
        return np.log(rows, where=self._logged, out=rows.copy())

    def _fit(
        self, rows: Array, outputs: Array, earlier: list[OutputModel] | None = None
    ) -> list[OutputModel]:
        if len(rows) > _MOST_RUNS:
            raise InputError(
                f"{len(rows):,} runs are too many for a Gaussian process, whose cost grows as "
                f"their cube. Give at most {_MOST_RUNS:,}, or use a PolynomialChaos."
            )
        if self._noise == "none":
            _require_one_output_per_point(rows, outputs)
        settings = self._settings
        if earlier:
            settings = replace(settings, restarts=min(settings.restarts, 1))
        return [
            fit_output(
                self._scaled(rows),
                column,
                settings,
                self._noise,
                np.random.default_rng([self._seed, len(rows)]),
                earlier[k] if earlier else None,
            )
            for k, column in enumerate(outputs.T)
        ]

    def _mean(self, rows: Array) -> Array:
        scaled = self._scaled(rows)
        return np.stack([model.mean(scaled) for model in self._trained.state], axis=-1)

    def _estimate(self, rows: Array) -> Estimate:
        scaled = self._scaled(rows)
        return _stacked([model.estimate(scaled) for model in self._trained.state])

    def _left_out(self) -> Estimate:
        return _stacked([model.left_out() for model in self._trained.state])


def _stacked(estimates: list[Array]) -> Estimate:
    mean, std, noise = np.stack(estimates, axis=-1)
    return mean, std, noise


def _require_one_output_per_point(rows: Array, outputs: Array) -> None:
    if len(np.unique(np.hstack([rows, outputs]), axis=0)) > len(np.unique(rows, axis=0)):
        raise InputError('one point has different outputs, so there is noise. Use noise="auto".')
