"""The figures on the liquid, sliding and risk, and the list of all rows."""

from collections.abc import Iterator

import numpy as np

import surrogates
import uq
from studies.plan import available_cores, prepare
from studies.population.surfaces import five_step_curves
from studies.validation.bakalis import bakalis_rows
from studies.validation.row import Row, check
from studies.validation.thesis import thesis_rows


def validation_rows() -> list[Row]:
    """Every row, computed now."""
    return [
        *_iervolino(),
        *_surfaces(),
        *bakalis_rows(),
        *thesis_rows(),
        *_elevated_tanks(),
        *_kocaeli_risk(),
    ]


def _iervolino() -> Iterator[Row]:
    source = "Iervolino 2004"

    def impulsive_share(slenderness: float) -> float:
        parts = uq.liquid_parts(radius=1.0, depth=slenderness, density=1.0)
        return float(parts.impulsive.mass / (np.pi * slenderness))

    table = ((0.588, 0.35, 0.56), (0.84, 0.48, 0.59), (1.092, 0.58, 0.63), (1.596, 0.71, 0.70))
    for ratio, mass, height in table:
        sloshing = uq.liquid_parts(radius=1.0, depth=ratio, density=1.0).convective
        yield check(source, f"Table 3, mi/M at H/r {ratio}", mass, impulsive_share(ratio), 0.01)
        yield check(source, f"Table 3, hc/H at H/r {ratio}", height, sloshing.height / ratio, 0.01)
    for level, friction in ((0.5, 0.2), (1.0, 0.5)):
        pulse, grip, duration = level * uq.GRAVITY, friction * uq.GRAVITY, 0.5
        exact = (pulse - grip) * pulse * duration**2 / (2 * grip)
        record = uq.Record(name="pulse", acceleration=np.full(5001, pulse), dt=duration / 5000)
        none = uq.Oscillator(mass=0.0, height=0.0, period=1.0, damping=0.0)
        block = uq.Stick(impulsive=none, convective=none, base_mass=1.0, friction=friction)
        slid = block.peaks(uq.Motion((record,)))["sliding"]
        quantity = f"Rigid block, {level} g for 0.5 s, friction {friction}: closed form [m]"
        yield check(source, quantity, exact, slid, 0.005 * exact)


def _surfaces() -> Iterator[Row]:
    plan = prepare("sliding-population")
    population = {
        name: one for name, one in (plan.inputs or {}).items() if one.kind == "population"
    }
    points = surrogates.sigma_design(inputs := uq.Inputs(population))
    curves = five_step_curves(plan, ["sliding"], points, available_cores(), lambda _: None)[
        "sliding"
    ]
    known = np.array([curve is not None for curve in curves])
    values = [[curve.median, curve.beta] for curve in curves if curve]
    fitted = surrogates.QuadraticSurface(inputs).fit(points[known], values, quiet=True)
    note = (
        f"The surfaces here are of sliding, on {known.sum()} tanks and under other records: "
        "with the radius that the paper's periods imply, few tanks buckle by its Eq. 12."
    )
    published = {"median": 0.99, "dispersion": 0.70}
    for (name, value), found in zip(published.items(), np.ravel(fitted.r_squared), strict=True):
        quantity = f"Quadratic surface of the {name}, R^2"
        yield Row("Iervolino 2004", quantity, value, float(found), None, None, note)


_ELEVATED = "Caprinozzi & Dolšek 2021"


def _elevated_tanks() -> Iterator[Row]:
    for fill, *masses in ((0.9, 1700, 450), (0.85, 1600, 450), (0.25, 220, 370), (0.2, 140, 330)):
        parts = uq.liquid_parts(radius=6.4, depth=16 * fill, density=1150.0)
        found = {"mi": parts.impulsive.mass, "mc": parts.convective.mass}
        for (name, value), mass in zip(found.items(), masses, strict=True):
            quantity = f"Table 1, {fill:.0%} full, {name} [t]"
            yield check(_ELEVATED, quantity, mass, value / 1000, 0.03 * mass)


def _kocaeli_risk() -> Iterator[Row]:
    hazard = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
    # Medians [g] and dispersions of Table 7, and rates of Table 10, from 90% full down to 20%.
    tanks = {
        "old": (
            (0.32, 0.34, 0.35, 0.40, 0.45, 0.55, 0.64, 0.69),
            (0.49, 0.53, 0.52, 0.50, 0.48, 0.44, 0.40, 0.37),
            (7.5e-3, 7.1e-3, 6.4e-3, 5.2e-3, 4.0e-3, 2.6e-3, 1.8e-3, 1.4e-3),
        ),
        "new": (
            (2.05, 2.23, 2.51, 2.75, 3.11, 3.50, 3.79, 4.22),
            (0.57, 0.54, 0.52, 0.48, 0.47, 0.42, 0.36, 0.26),
            (1.7e-4, 1.3e-4, 8.5e-5, 5.8e-5, 3.9e-5, 2.4e-5, 1.5e-5, 8.8e-6),
        ),
    }
    for name, columns in tanks.items():
        for fill, median, beta, rate in zip(range(90, 10, -10), *columns, strict=True):
            found = uq.annual_risk(uq.FragilityCurve(median=median, beta=beta), hazard).annual_rate
            quantity = f"Table 10, {name} tank {fill}% full, rate [1/year]"
            yield check(_ELEVATED, quantity, rate, found, 0.06 * rate)
    for level, years in ((0.5, 475), (1.0, 2475)):
        note = "The paper does not tabulate its hazard. Ours is fitted to Table 10 alone."
        found = 1 / float(hazard.rate(level))
        yield Row(_ELEVATED, f"Return period of {level} g [years]", years, found, None, None, note)
