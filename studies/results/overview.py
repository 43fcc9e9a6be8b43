"""What a study is, before it runs: its inputs, the tank's properties, and its size."""

from typing import Any

import numpy as np

import uq
from studies.file.hazard_section import HazardSource
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan
from uq.tanks import api_650, capacities

_CURVE_UNITS = {"rotation": "rad", "moment": "N m", "uplift": "m", "compression": "Pa"}


def sizes(plan: Plan) -> dict[str, int]:
    """The counts of a study. A fixed base is linear, so one history serves all its levels."""
    samples, records, levels = plan.shape
    linear = support(plan) == "fixed"
    if isinstance(model := plan.model, TankModel):
        roof = model.study.tank.floating_roof
        stretches = model.part != "base" and roof and roof.large_deflection
        linear = (linear or model.part == "waves") and not stretches
    return {
        "analyses": plan.analyses,
        "nonlinear_analyses": 0 if linear and not plan.expensive else plan.analyses,
        "samples": samples,
        "records": records,
        "recordings": len({motion.recording for motion in plan.motions}),
        "levels": levels,
    }


def support(plan: Plan) -> str | None:
    """What the built-in tank stands on; None for a user's model."""
    return plan.model.study.tank.base.support if isinstance(plan.model, TankModel) else None


def input_rows(plan: Plan) -> list[dict[str, str]]:
    """Every number of the study as it was written, with the defaults that were taken."""
    filling = plan.study.filling
    rows = [
        {
            "name": name,
            "value": number.text + (" (default)" if is_default else ""),
            "kind": number.value.kind if isinstance(number.value, uq.Distribution) else "fixed",
        }
        for name, number, is_default in plan.study.used_numbers()
        if not (filling and name in ("tank.fill", f"model.parameters.{filling.parameter}"))
    ]
    rows.sort(key=lambda row: row["kind"] == "fixed")
    for entry in plan.study.correlations:
        text = f"copula {entry.copula}" if entry.pearson is None else f"Pearson {entry.pearson}"
        rows.append({"name": " with ".join(entry.between), "value": text, "kind": "correlation"})
    if isinstance(plan.model, TankModel):
        rows += _settings_rows(plan.model)
    sources: dict[str, HazardSource] = {}
    for top, hazard in plan.study.hazards.items():
        sources[top] = hazard
        sources |= {f"{top}.branches.{i}": one for i, one in enumerate(hazard.branches, 1)}
    for place, source in sources.items():
        for key in ("weight", "table", "site", "years"):
            if value := getattr(source, key, None):
                rows.append({"name": f"{place}.{key}", "value": str(value), "kind": "fixed"})
    return rows


def _settings_rows(model: TankModel) -> list[dict[str, str]]:
    tank, values = model.study.tank, dict[str, object]()
    if "elastic_buckling" in model.study.states.values():
        values["tank.construction"] = tank.construction
    if tank.base.support == "rocking" and not tank.base.moment_rotation:
        values["tank.base.spokes"] = tank.base.spokes
    if curve := tank.base.moment_rotation:
        for name, unit in _CURVE_UNITS.items():
            if points := getattr(curve, name):
                text = ", ".join(f"{point:g}" for point in points)
                values[f"tank.base.moment_rotation.{name}"] = f"{text} {unit}"
    if roof := tank.floating_roof:
        values["tank.floating_roof.modes"] = roof.modes
        values["tank.floating_roof.large_deflection"] = str(roof.large_deflection).lower()
    elif tank.sloshing_modes > 1:
        values["tank.sloshing_modes"] = tank.sloshing_modes
    if frame := tank.frame:
        values |= {f"tank.frame.{key}": getattr(frame, key) for key in ("columns", "failure")}
        values["tank.frame.bars.count"] = frame.bars.count
    if shell := tank.shell:
        values |= {f"tank.shell.{k}": v for k, v in shell.model_dump(exclude={"rings"}).items()}
    if tank.base.anchors:
        values["tank.base.anchors.count"] = tank.base.anchors.count
    return [{"name": name, "value": str(value), "kind": "fixed"} for name, value in values.items()]


def tank_properties(plan: Plan) -> list[dict[str, Any]]:
    """Periods, masses and capacities, for the median inputs and over the design."""
    rows: list[dict[str, Any]] = []
    if not isinstance(plan.model, TankModel):
        return rows
    for (name, unit, nominal), (_, _, drawn) in zip(
        _properties(plan.model.tank({})), _properties(plan.model.tanks(plan.design)), strict=True
    ):
        values = (float(nominal), float(np.min(drawn)), float(np.max(drawn)))
        finite = [value if np.isfinite(value) else None for value in values]
        rows.append(
            {
                "name": name,
                "unit": unit,
                **dict(zip(("nominal", "min", "max"), finite, strict=True)),
            }
        )
    if (tank := plan.model.tank({})).shell:
        period = {"nominal": uq.Wall.from_tank(tank).impulsive_period, "min": None, "max": None}
        rows.insert(4, {"name": "Impulsive period of the shell", "unit": "s", **period})
    return rows


def _properties(tank: uq.Tank) -> list[tuple[str, str, Any]]:
    impulsive, convective = tank.liquid.impulsive, tank.liquid.convective
    elastic = capacities.elastic_buckling_stress(tank, tank.static_pressure)
    at_rest = capacities.elephant_foot_stress(tank, tank.static_pressure)
    lifting = ("Moment at uplift", "MN m", api_650.uplift_moment(tank) / 1e6)
    return [
        *(_frame_properties(uq.Elevated.from_tank(tank)) if tank.frame else []),
        ("Liquid depth", "m", tank.depth),
        ("Freeboard", "m", tank.freeboard),
        ("Depth over radius", "", tank.depth / tank.radius),
        ("Impulsive period", "s", tank.impulsive_period),
        ("Sloshing period", "s", tank.sloshing_period),
        ("Impulsive mass", "t", impulsive.mass / 1e3),
        ("Convective mass", "t", convective.mass / 1e3),
        ("Wall and roof mass", "t", tank.shell_mass / 1e3),
        ("Impulsive height", "m", impulsive.height),
        ("Convective height", "m", convective.height),
        *([] if tank.rocking else [lifting]),
        ("Kim and Kim buckling stress", "MPa", capacities.kim_kim_stress(tank) / 1e6),
        ("Elastic buckling stress at rest", "MPa", elastic / 1e6),
        ("Elephant's-foot stress at rest", "MPa", at_rest / 1e6),
        ("API 650 allowable stress", "MPa", api_650.allowable_stress(tank) / 1e6),
    ]


def _frame_properties(model: uq.Elevated) -> list[tuple[str, str, Any]]:
    curve = model.pushover
    return [
        ("Sway period, at first yield", "s", model.period),
        ("Load on a column", "kN", curve.load / 1e3),
        ("Its strength in the pushover", "kN", curve.strength / 1e3),
        (
            "Its strength in shear",
            "kN",
            model.frame.column.shear_spring(curve.load).peak_force / 1e3,
        ),
        ("Chord rotation at first yield", "rad", curve.yield_rotation),
        ("Chord rotation at near collapse", "rad", curve.near_collapse),
        ("Chord rotation at collapse", "rad", curve.collapse),
    ]
