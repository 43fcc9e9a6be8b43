"""One output of a Gaussian process: its scaling, its noise, and the calibration of its error."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from surrogates.gaussian.kriging import Kriging, Settings, fit_kriging
from uq._types import Array
from uq.probability.sensitivity.shares import is_constant

Noise = Literal["auto", "none", "constant", "varying"]

# The mean and the variance of the logarithm of a chi-squared variable with one degree of freedom.
_LOG_SQUARE_MEAN, _LOG_SQUARE_VARIANCE = -1.2704, 4.9348
_NOISE_ROUNDS = 2
_LEAST_RUNS_FOR_VARYING = 30
# Varying noise must raise the leave-one-out log density by this much, and by one for each input.
_LEAST_GAIN = 3.0


@dataclass(frozen=True, eq=False)
class LogNoise:
    """The logarithm of the noise's variance: a ``level`` plus a smooth ``field``."""

    level: float
    field: Kriging

    def variance(self, points: Array) -> Array:
        """The variance at ``points``."""
        return np.exp(self.level + self.field.mean(points))


@dataclass(frozen=True, eq=False)
class OutputModel:
    """The output is ``centre`` + ``scale`` * ``kriging``, with constant or ``varying`` noise.

    ``inflation`` multiplies the standard error of the mean. ``exact`` says that there is no noise.
    """

    centre: float
    scale: float
    kriging: Kriging
    exact: bool
    varying: LogNoise | None = None
    inflation: float = 1.0

    def mean(self, points: Array) -> Array:
        """The posterior mean."""
        return self.centre + self.scale * self.kriging.mean(points)

    def estimate(self, points: Array) -> Array:
        """The mean, its standard error and the noise, shape (3, point)."""
        mean, variance = self.kriging.moments(points)
        return self._unscaled(mean, variance, points)

    def left_out(self) -> Array:
        """As :meth:`estimate`, for each training point without its own run."""
        regressor, (residuals, variance) = self.kriging.regressor, self.kriging.left_out
        own = np.maximum(variance - self._noise_variance(regressor.X_train_), 0.0)
        return self._unscaled(regressor.y_train_ - residuals, own, regressor.X_train_)

    def covariance(self, first: Array, second: Array) -> Array:
        """The posterior covariance of the mean."""
        return (self.scale * self.inflation) ** 2 * self.kriging.covariance(first, second)

    def _noise_variance(self, points: Array) -> Array:
        if self.varying:
            return self.varying.variance(points)
        return np.full(len(points), 0.0 if self.exact else self.kriging.nugget)

    def _unscaled(self, mean: Array, variance: Array, points: Array) -> Array:
        errors = self.inflation * np.sqrt(variance), np.sqrt(self._noise_variance(points))
        return np.array([self.centre + self.scale * mean, *(self.scale * e for e in errors)])


def fit_output(
    points: Array,
    outputs: Array,
    settings: Settings,
    noise: Noise,
    rng: np.random.Generator,
    start: OutputModel | None = None,
) -> OutputModel:
    """Fit one output. ``start`` is an earlier fit to search from."""
    centre, scale = float(outputs.mean()), 0.0 if is_constant(outputs) else float(outputs.std())
    # Rounded, so that a change of unit gives the search the very same numbers.
    scaled = np.round((outputs - centre) / (scale or np.inf), 10)
    known, earlier = 0.0 if noise == "none" else None, start.kriging if start else None
    kriging = fit_kriging(points, scaled, settings, rng, noise=known, start=earlier)
    model = OutputModel(centre, scale, kriging, exact=noise == "none")
    residuals, variance = kriging.left_out
    noisy = not model.exact and kriging.nugget > 0.2 * np.median(variance)
    wanted = noise == "auto" and noisy and len(points) >= _LEAST_RUNS_FOR_VARYING
    if scale and (wanted or noise == "varying"):
        varied = _with_varying_noise(model, settings, rng)
        gain = _log_density(varied) - _log_density(model)
        if noise == "varying" or gain > _LEAST_GAIN + points.shape[1]:
            return varied
    if noisy or not scale:
        return model
    # Never narrowed: the kernel was chosen on these runs, so their left-out errors flatter it.
    return replace(model, inflation=max(float(np.sqrt(np.mean(residuals**2 / variance))), 1.0))


def _with_varying_noise(
    model: OutputModel, settings: Settings, rng: np.random.Generator
) -> OutputModel:
    """Alternate between the mean, and a second process for the log variance of the noise."""
    points, outputs = model.kriging.regressor.X_train_, model.kriging.regressor.y_train_
    once = replace(settings, restarts=0)
    smooth = Settings(trend="constant", smoothness=2.5, restarts=0)
    for _ in range(_NOISE_ROUNDS):
        residuals, variance = model.kriging.left_out
        # The part of each squared residual that is not the error of the mean.
        squares = residuals**2 * model._noise_variance(points) / variance
        logs = np.log(squares + 1e-4 * np.median(squares) + 1e-20) - _LOG_SQUARE_MEAN
        found = _log_noise(points, logs, _LOG_SQUARE_VARIANCE, smooth, rng, None)
        # A scoring step of the gamma likelihood, which has less than half of the logs' variance.
        guess = found.variance(points)
        found = _log_noise(points, np.log(guess) + squares / guess - 1, 2.0, smooth, rng, found)
        kriging = fit_kriging(
            points, outputs, once, rng, noise=found.variance(points), start=model.kriging
        )
        model = replace(model, kriging=kriging, varying=found)
    return model


def _log_noise(
    points: Array,
    values: Array,
    variance: float,
    settings: Settings,
    rng: np.random.Generator,
    start: LogNoise | None,
) -> LogNoise:
    level, earlier = float(values.mean()), start.field if start else None
    field = fit_kriging(points, values - level, settings, rng, noise=variance, start=earlier)
    return LogNoise(level, field)


def _log_density(model: OutputModel) -> float:
    """The leave-one-out log density, with each run left out of the noise's field too."""
    residuals, variance = model.kriging.left_out
    if model.varying:
        field = model.varying.field
        without = model.varying.level + field.regressor.y_train_ - field.left_out[0]
        own = np.maximum(variance - model.varying.variance(field.regressor.X_train_), 0.0)
        variance = own + np.exp(without)
    return -float(np.sum(np.log(variance) + residuals**2 / variance)) / 2
