"""The figures of Caprinozzi's thesis on the floating-roof tank."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.plan.case import Case
from studies.plan.expand import expand
from studies.plan.prepare import available_cores
from studies.running.simulation import analyse, observe
from studies.running.work import Work
from studies.validation.row import Row, check
from uq.tanks import api_650
from uq.tanks.liquid import sloshing_mass
from uq.tanks.plate import plate_modes

_SOURCE = "Caprinozzi thesis"
_FILLS = (0.9, 0.8, 0.7)
_MODELS = {"overtopping": "roof model", "overtopping_code": "Eq. 44", "wall_failure": "wall"}
# At each of _FILLS: medians [g] and dispersions (Tables 24 and 26), demand over capacity (27 and
# 29), the probability at the design level (30), and annual rates (32 and 33). Then Table 34's rate.
_MEDIANS = {
    "overtopping": (0.14, 0.44, 0.81),
    "overtopping_code": (0.15, 0.49, 0.95),
    "wall_failure": (4.76, 6.25, 7.16),
}
_BETAS = {
    "overtopping": (0.43, 0.42, 0.42),
    "overtopping_code": (0.53, 0.53, 0.54),
    "wall_failure": (0.11, 0.12, 0.11),
}
_RATIOS = {
    "overtopping": (0.68, 0.23, 0.12),
    "overtopping_code": (0.63, 0.20, 0.10),
    "wall_failure": (0.15, 0.13, 0.14),
}
_PROBABILITIES = {"overtopping": (0.05, 0.0, 0.0), "overtopping_code": (0.14, 0.0, 0.0)}
_RATES = {
    "overtopping": (2e-4, 2.6e-5, 6.9e-6),
    "overtopping_code": (1.9e-4, 2.5e-5, 6.2e-6),
    "wall_failure": (1.2e-5, 5.9e-6, 4.8e-6),
}
_TOTALS = {"overtopping": 1.43e-4, "overtopping_code": 1.36e-4, "wall_failure": 9.3e-6}

_OF_WAVES = (
    "Overtopping is at the median inputs of floating-roof, under the 7 far-field pairs that are "
    "valid at the sloshing period. The thesis has 22 other records, of one scenario."
)
_OF_WALL = (
    "The thesis's wall stays below J = 1.54 up to 4.8 g, though its own Table 20 reaches that at "
    "an impulsive acceleration of 0.9 g. So its moment-rotation curve, which is only in a figure, "
    "presumably caps the moment. Our base plate stiffens as it lifts, and passes that moment. "
    "Table 29's rows take the moment no further than J = 1.54, beyond which the ratio has no bound."
)


def thesis_rows() -> Iterator[Row]:
    """Every row. Those that only compare analyse the bundled tank, without its fits."""
    plan = expand("floating-roof")
    tank = plan.whole.model.tank({})
    yield from _liquid(tank)
    yield from _roof(tank)
    allowable = uq.api_650_check(tank, 0.0).allowable / 1e6
    yield check(_SOURCE, "Allowable wall stress [MPa]", 41.8, allowable, 0.418)
    yield from _risk(plan.whole.hazard.curves[0])
    for case in reversed(plan.cases):
        if case.key.fill in _FILLS:
            yield from _compared(case, _FILLS.index(case.key.fill))


def _liquid(full: uq.Tank) -> Iterator[Row]:
    for tenths, period in enumerate((4.23, 3.04, 2.55, 2.28, 2.12, 2.01, 1.95, 1.9, 1.87, 1.85), 1):
        found = uq.sloshing_period(1.5, 0.15 * tenths)
        yield check(_SOURCE, f"Table 14, Tc at H/R {tenths / 10} [s]", period, found, 0.01 * period)
    table = ((11.6, 7.82e7, 0.40), (12.2, 7.22e7, 0.38), (12.8, 6.55e7, 0.34))
    for fill, (sloshing, mass, impulsive) in zip(_FILLS, table, strict=True):
        tank, where = replace(full, fill=fill), f"Table 20, {fill:.0%} full"
        first = sloshing_mass(radius=tank.radius, depth=tank.depth, density=tank.liquid_density)
        yield check(_SOURCE, f"{where}, Tc [s]", sloshing, tank.sloshing_period, 0.01 * sloshing)
        yield check(_SOURCE, f"{where}, mc [kg]", mass, first, 0.01 * mass)
        yield check(_SOURCE, f"{where}, Ti [s]", impulsive, tank.impulsive_period, 0.05 * impulsive)


def _roof(tank: uq.Tank) -> Iterator[Row]:
    roots = plate_modes(4, 0.33).roots
    for circles, root in enumerate((4.529, 7.737, 10.909), 1):
        quantity = f"Free plate, Poisson's ratio 0.33, root with {circles} nodal circle(s)"
        yield check(_SOURCE, quantity, root, roots[circles], 0.001)
    period, phase = float(tank.sloshing_period), np.linspace(0, 2 * np.pi, 1001)
    cycle = uq.Record(name="one cycle", acceleration=0.05 * np.sin(phase), dt=period / 1000)
    rise = uq.Sloshing.from_tank(tank).peaks(uq.Motion((cycle,)))
    yield check(_SOURCE, "Table 19, edge of the roof [m]", 0.54, rise, 0.03 * 0.54)
    # The balsa's underside is level with the plywood's, whose middle is the axis.
    balsa = uq.Pontoon(
        width=0.26,
        area=0.26 * 0.032,
        second_moment=0.26 * (0.0295**3 + 0.0025**3) / 3,
        elastic_modulus=1e9,
        poisson=0.38,
    )
    plywood = uq.FloatingRoof(
        thickness=0.005, rim=0.0, elastic_modulus=7.8e9, poisson=0.26, pontoon=balsa
    )
    rigidity = plywood.uniform_plate(1.49).rigidity
    yield check(_SOURCE, "Eq. 43, the specimen's rigidity [N m]", 2240, rigidity, 0.01 * 2240)


def _risk(hazard: uq.HazardCurve) -> Iterator[Row]:
    for name in ("overtopping", "overtopping_code"):
        table = zip(_FILLS, _MEDIANS[name], _BETAS[name], _RATES[name], strict=True)
        for fill, median, beta, rate in table:
            found = uq.annual_risk(uq.FragilityCurve(median=median, beta=beta), hazard).annual_rate
            quantity = f"Table 32, {_MODELS[name]}, {fill:.0%} full, rate [1/year]"
            yield check(_SOURCE, quantity, rate, found, 0.06 * rate)
    # Table 31. The thesis takes the rates below 70% full as 0.
    fills, shares = np.arange(9, 1, -1) / 10, np.array([70, 12, 4, 4, 3, 3, 2, 2]) / 100
    for name, total in _TOTALS.items():
        risk = uq.FillingRisk(fills=fills, annual_rate=np.pad(_RATES[name], (0, 5)))
        quantity = f"Table 34, {_MODELS[name]}, rate [1/year]"
        yield check(_SOURCE, quantity, total, risk.mixed(fills, shares)[0], 0.01 * total)


def _compared(case: Case, index: int) -> Iterator[Row]:
    nominal = xr.Dataset(coords={"sample": [0]})
    demands = analyse(case, nominal, Work(available_cores()))
    for name, capacities in observe(case, nominal, demands).items():
        curve, level = uq.mean_curve(capacities), case.design_level(name)
        ratios = case.model.ratio(name, nominal, demands, 1.0).sel(level=level, method="nearest")
        wall = name == "wall_failure"
        if wall:
            ratios = ratios.where(np.isfinite(ratios), _at_instability(case.model.tank({})))
        fit, conventional = (26, 29) if wall else (24, 27)
        figures: list[tuple[int, str, dict[str, Any], Any]] = [
            (fit, "median [g]", _MEDIANS, curve.median if curve else math.nan),
            (fit, "beta", _BETAS, curve.beta if curve else math.nan),
            (conventional, "demand over capacity", _RATIOS, ratios.mean()),
            (30, "probability at the design level", _PROBABILITIES, (ratios >= 1).mean()),
        ]
        for table, what, published, found in figures:
            if name in published:
                quantity = f"Table {table}, {_MODELS[name]}, {case.key.label}, {what}"
                note = _OF_WALL if wall else _OF_WAVES
                yield Row(_SOURCE, quantity, published[name][index], float(found), None, None, note)


def _at_instability(tank: uq.Tank) -> float:
    found = uq.api_650_check(tank, api_650.limiting_moment(tank, 1e12) * (1 - 1e-9))
    return float(found.compression / found.allowable)
