"""Capacities drawn from the crossed model itself, so that the truth is known."""

import math

import numpy as np

import uq

RECORDINGS = 22
SAMPLE_SD, RECORDING_SD, COMPONENT_SD, RESIDUAL_SD = 0.25, 0.27, 0.15, 0.2


def log_capacities(rng: np.random.Generator, samples: int) -> np.ndarray:
    """Log capacities around 0, shape (sample, record). The records are drawn first."""
    records = np.repeat(rng.normal(0, RECORDING_SD, RECORDINGS), 2)
    records += rng.normal(0, COMPONENT_SD, 2 * RECORDINGS)
    residuals = rng.normal(0, RESIDUAL_SD, (samples, 2 * RECORDINGS))
    return rng.normal(0, SAMPLE_SD, (samples, 1)) + records + residuals


def observed(logs: np.ndarray, low: float = 0.01, high: float = 100.0) -> uq.Capacities:
    """What an IDA from ``low`` to ``high`` would see of these log capacities."""
    censoring = (logs > math.log(high)).astype(np.int8) - (logs < math.log(low)).astype(np.int8)
    return uq.Capacities(
        intensity=np.clip(np.exp(logs), low, high),
        censoring=censoring,
        recordings=tuple(f"R{index // 2}" for index in range(logs.shape[1])),
        measure=uq.IntensityMeasure("PGA"),
        tested=(low, high),
    )


def records_floor() -> float:
    """The sampling spread of the log median that no number of samples removes."""
    return math.sqrt(RECORDING_SD**2 / RECORDINGS + COMPONENT_SD**2 / (2 * RECORDINGS))


def true_spread(samples: int) -> float:
    """The standard deviation, over repeated studies, of the mean log capacity."""
    own = (SAMPLE_SD**2 + RESIDUAL_SD**2 / (2 * RECORDINGS)) / samples
    return math.sqrt(records_floor() ** 2 + own)
