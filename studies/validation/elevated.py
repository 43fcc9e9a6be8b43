"""The figures of Caprinozzi and Dolšek (2021) on the two elevated tanks."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

import uq
from studies.plan.case import Case
from studies.plan.expand import expand
from studies.plan.prepare import available_cores
from studies.running.simulation import analyse, observe
from studies.running.work import Work
from studies.validation.row import Row, check
from uq.fragility.fits.mean_curve import curve_through

_SOURCE = "Caprinozzi & Dolšek 2021"
# From 90% full down to 20%. Table 5 goes on to the empty tank, and a dash in Table 9 is 0.
_ROTATIONS = {
    "old": (0.006, 0.006, 0.006, 0.006, 0.007, 0.007, 0.008, 0.008, 0.009),
    "new": (0.034, 0.035, 0.037, 0.038, 0.040, 0.043, 0.048, 0.053, 0.068),
}
_MEDIANS = {
    "old": (0.32, 0.34, 0.35, 0.40, 0.45, 0.55, 0.64, 0.69),
    "new": (2.05, 2.23, 2.51, 2.75, 3.11, 3.50, 3.79, 4.22),
}
_BETAS = {
    "old": (0.49, 0.53, 0.52, 0.50, 0.48, 0.44, 0.40, 0.37),
    "new": (0.57, 0.54, 0.52, 0.48, 0.47, 0.42, 0.36, 0.26),
}
_SHARES = {
    "old": (1.0, 0.98, 0.96, 0.98, 0.94, 0.88, 0.84, 0.80),
    "new": (0.14, 0.04, 0, 0, 0, 0, 0, 0),
}
_RATES = {
    "old": (7.5e-3, 7.1e-3, 6.4e-3, 5.2e-3, 4.0e-3, 2.6e-3, 1.8e-3, 1.4e-3),
    "new": (1.7e-4, 1.3e-4, 8.5e-5, 5.8e-5, 3.9e-5, 2.4e-5, 1.5e-5, 8.8e-6),
}
_FILLS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.0)
_NOTE = (
    "Tables 7 and 9 are at the median inputs of elevated-old and elevated-new. Their records come "
    "from 50 pairs of large earthquakes, mostly on soil, which are far stronger at the sway period "
    "than a conditional spectrum on rock. The new tank's reinforcement is our own."
)


def elevated_rows() -> Iterator[Row]:
    """Every row: the masses, the rates, the Izmit record, and Tables 5, 7 and 9."""
    yield from _masses()
    yield from _kocaeli_risk()
    izmit = [one for one in uq.p695_records("near-field-pulse") if one.recording == "RSN1165"]
    for age in ("old", "new"):
        plan = expand(f"elevated-{age}")
        model = plan.whole.model
        tanks = uq.Elevated.from_tank(model.tank({"tank.fill": np.array([0.85, 0.25])}))
        ratios = tanks.peaks(uq.Motion(tuple(izmit)))["near_collapse"]
        for percent, ratio in zip((85, 25), ratios, strict=True):
            passed = float(age == "old" and percent == 85)
            quantity = (
                f"Izmit 1999, {age} tank, {percent}% full, passes near collapse (D/C {ratio:.2f})"
            )
            yield check(_SOURCE, quantity, passed, ratio >= 1, 0.0)
        curves = uq.Elevated.from_tank(model.tank({"tank.fill": np.array(_FILLS)})).pushover
        for fill, published, found in zip(
            _FILLS, _ROTATIONS[age], curves.near_collapse, strict=True
        ):
            yield _compared(
                f"Table 5, {age} tank, {fill:.0%} full, chord rotation", published, found
            )
        for index, case in enumerate(reversed(plan.cases)):
            yield from _stripes(case, age, index)


def _stripes(case: Case, age: str, index: int) -> Iterator[Row]:
    nominal = xr.Dataset(coords={"sample": [0]})
    demands = analyse(case, nominal, Work(available_cores()))
    ((name, found),) = observe(case, nominal, demands).items()
    curve, where = (
        curve_through(found.levels, found.shares[0], found.measure),
        f"{age} tank, {case.key.label}",
    )
    design = np.abs(found.levels - case.design_level(name)).argmin()
    yield _compared(
        f"Table 7, {where}, median [g]", _MEDIANS[age][index], curve.median if curve else math.nan
    )
    yield _compared(
        f"Table 7, {where}, beta", _BETAS[age][index], curve.beta if curve else math.nan
    )
    yield _compared(f"Table 9, {where}, share at 1 g", _SHARES[age][index], found.shares[0, design])


def _compared(quantity: str, published: float, found: float) -> Row:
    return Row(_SOURCE, quantity, published, float(found), None, None, _NOTE)


def _masses() -> Iterator[Row]:
    for fill, *masses in ((0.9, 1700, 450), (0.85, 1600, 450), (0.25, 220, 370), (0.2, 140, 330)):
        parts = uq.liquid_parts(radius=6.4, depth=16 * fill, density=1150.0)
        found = {"mi": parts.impulsive.mass, "mc": parts.convective.mass}
        for (name, value), mass in zip(found.items(), masses, strict=True):
            quantity = f"Table 1, {fill:.0%} full, {name} [t]"
            yield check(_SOURCE, quantity, mass, value / 1000, 0.03 * mass)


def _kocaeli_risk() -> Iterator[Row]:
    hazard = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
    for name, rates in _RATES.items():
        table = zip(range(90, 10, -10), _MEDIANS[name], _BETAS[name], rates, strict=True)
        for fill, median, beta, rate in table:
            found = uq.annual_risk(uq.FragilityCurve(median=median, beta=beta), hazard).annual_rate
            quantity = f"Table 10, {name} tank {fill}% full, rate [1/year]"
            yield check(_SOURCE, quantity, rate, found, 0.06 * rate)
    for level, years in ((0.5, 475), (1.0, 2475)):
        note = "The paper does not tabulate its hazard. Ours is fitted to Table 10 alone."
        found = 1 / float(hazard.rate(level))
        yield Row(_SOURCE, f"Return period of {level} g [years]", years, found, None, None, note)
