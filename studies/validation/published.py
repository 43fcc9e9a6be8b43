"""The figures of Iervolino et al., and the list of all rows."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import surrogates
import uq
from studies.combine.surfaces import five_step_curves
from studies.plan.prepare import available_cores, prepare
from studies.running.work import Work
from studies.validation.bakalis import bakalis_rows
from studies.validation.elevated import elevated_rows
from studies.validation.lee import lee_rows
from studies.validation.liquid import liquid_rows, spectrum_rows
from studies.validation.row import Row, check
from studies.validation.thesis import thesis_rows


def validation_rows(el_centro: Path | None = None) -> list[Row]:
    """Every row, computed now. Those of El Centro need a copy of that record."""
    return [
        *(spectrum_rows(el_centro) if el_centro else ()),
        *liquid_rows(),
        *_iervolino(),
        *_surfaces(),
        *bakalis_rows(),
        *thesis_rows(),
        *elevated_rows(),
        *lee_rows(),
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
    curves = five_step_curves(plan, ["sliding"], points, Work(available_cores()), lambda _: None)[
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
