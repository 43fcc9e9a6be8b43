"""A response model of one's own: a linear oscillator."""

from collections.abc import Mapping

import numpy as np

import uq


def respond(
    parameters: Mapping[str, np.ndarray], motion: uq.Motion, scales: np.ndarray
) -> dict[str, np.ndarray]:
    """Peak demands in SI, with a row for each sample and a column for each scale of the motion.

    Each parameter has one value for each sample. An analysis that fails should give NaN.
    The motion has one or two components. Each direction has its own supports, so the worse counts.
    """
    mass, stiffness = parameters["mass"], parameters["stiffness"]
    periods = 2 * np.pi * np.sqrt(mass / stiffness)
    spectral = [
        max(float(uq.response_spectrum(one, period, damping=damping)) for one in motion.components)
        for period, damping in zip(periods, parameters["damping"], strict=True)
    ]
    shear = np.outer(mass * uq.GRAVITY * np.array(spectral), scales)
    return {"base_shear": shear, "sway": shear / stiffness[:, None]}
