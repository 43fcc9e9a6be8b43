"""The figures on the liquid in a rigid tank, its impulsive period, and a response spectrum."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import uq
from studies.validation.row import Row, check
from uq.motions.readers import read_record_file
from uq.tanks import liquid

_SLENDERNESS = np.array([0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 2.5, 3.0])
# From a separate summation of the Bessel series. A prime counts the pressure on the base too.
_SERIES = {
    "Cc [s/m^0.5]": (2.086, 1.7349, 1.5953, 1.5161, 1.4843, 1.4794, 1.4786, 1.4784),
    "mi/m": (0.1762, 0.3002, 0.4139, 0.5478, 0.6861, 0.763, 0.8102, 0.8418),
    "mc/m": (0.8238, 0.6998, 0.5861, 0.4522, 0.3139, 0.237, 0.1898, 0.1582),
    "mc1/m": (0.761, 0.6601, 0.5576, 0.4322, 0.3006, 0.227, 0.1818, 0.1515),
    "hi/H": (0.3995, 0.3993, 0.4004, 0.4042, 0.4131, 0.4226, 0.4313, 0.4388),
    "hi'/H": (2.6374, 1.4641, 1.009, 0.721, 0.5549, 0.5004, 0.4797, 0.4715),
    "hc/H": (0.5215, 0.5432, 0.5703, 0.6161, 0.69, 0.7493, 0.7934, 0.8257),
    "hc'/H": (3.4147, 1.5154, 1.011, 0.7851, 0.734, 0.7624, 0.7975, 0.8271),
    "hc1/H": (0.5123, 0.5326, 0.5594, 0.6056, 0.6809, 0.7418, 0.7871, 0.8204),
}
_PERIOD_COEFFICIENTS = (9.28, 7.74, 6.97, 6.36, 6.06, 6.21, 6.56, 7.03)
_EL_CENTRO = {0.5: 1.099, 1.0: 0.610, 2.0: 0.191}
_EL_CENTRO_POINTS = (1559, 1560)


def liquid_rows() -> Iterator[Row]:
    """Of a tank of 10 m radius, so that a slip in a power of the radius shows."""
    radius, density, thickness, modulus = 10.0, 1000.0, 0.01, 210e9
    depth = radius * _SLENDERNESS
    sizes = {"radius": radius, "depth": depth, "density": density}
    parts, mass = uq.liquid_parts(**sizes), density * np.pi * radius**2 * depth
    found = {
        "Cc [s/m^0.5]": uq.sloshing_period(radius, depth) / radius**0.5,
        "mi/m": parts.impulsive.mass / mass,
        "mc/m": parts.convective.mass / mass,
        "mc1/m": liquid.sloshing_mass(radius=radius, depth=depth, density=density) / mass,
        "hi/H": parts.impulsive.height / depth,
        "hi'/H": parts.impulsive.height_with_base / depth,
        "hc/H": parts.convective.height / depth,
        "hc'/H": parts.convective.height_with_base / depth,
        "hc1/H": liquid.sloshing_height(radius, depth) / depth,
    }
    for name, values in _SERIES.items():
        for ratio, known, ours in zip(_SLENDERNESS, values, found[name], strict=True):
            yield check("Rigid tank", f"Series, {name} at H/R {ratio}", known, ours, 0.005 * known)
    periods = liquid.impulsive_period(**sizes, thickness=thickness, elastic_modulus=modulus)
    implied = periods / depth / (density * radius / thickness / modulus) ** 0.5
    for ratio, known, ours in zip(_SLENDERNESS, _PERIOD_COEFFICIENTS, implied, strict=True):
        yield check("EN 1998-4", f"Impulsive period, Ci at H/R {ratio}", known, ours, 0.005)


def spectrum_rows(el_centro: Path) -> list[Row]:
    """Of the user's copy of El Centro 1940 NS."""
    record, *others = read_record_file(el_centro, dt=0.02, units="g", overrule=False)
    if others or len(record.acceleration) not in _EL_CENTRO_POINTS:
        raise uq.InputError(
            f"{el_centro}: the published spectrum is of one component with 1,559 points, 0.02 s "
            "apart. Give that version of the record."
        )
    found = uq.response_spectrum(record, list(_EL_CENTRO), damping=0.02)
    return [
        check("El Centro 1940", f"Sa({period:g} s, 2%) [g]", known, ours, 0.01 * known)
        for (period, known), ours in zip(_EL_CENTRO.items(), found, strict=True)
    ]
