"""A base that can lift, with or without anchors."""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np
import xarray as xr

import uq
from studies.file.keys import prefixed
from studies.file.tank_section import Tank
from studies.file.tank_study import TankSettings
from studies.models.protocol import Motions, Response
from studies.models.tank.part import Part, Shown, Stored, Tanks, Values, table_of
from studies.models.tank.rocking_notices import base_notices, lost_notices
from studies.notices import Notice

_CURVE_UNITS = {"rotation": "rad", "moment": "N m", "uplift": "m", "compression": "Pa"}
_SECONDS_PER_STEP, _SECONDS_PER_SPRING_STEP = 12e-9, 1.5e-9
_POINTS = 400


class RockingBase(Part):
    shown: ClassVar = {
        "uplift": Shown("Uplift", "m"),
        "plastic_rotation": Shown("Plastic rotation", "rad"),
        "anchor_elongation": Shown("Anchor elongation", "mm", 1e3),
        "anchors_fractured": Shown("Broken anchors", "count"),
    }

    def applies(self, keys: Tank) -> bool:
        return keys.base.support == "rocking"

    def build(self, keys: Tank, values: Values) -> dict[str, Any]:
        base, optional = keys.base, dict[str, Any]()
        if base.anchors:
            bolts = table_of(values, "tank.base.anchors")
            area = np.pi / 4 * bolts.pop("diameter") ** 2
            with prefixed("base.anchors."):
                optional["anchors"] = uq.Anchors(count=base.anchors.count, area=area, **bolts)
        if curve := base.moment_rotation:
            given = curve.model_dump(exclude={"factor"}) | table_of(
                values, "tank.base.moment_rotation"
            )
            with prefixed("base.moment_rotation."):
                optional["moment_rotation"] = uq.MomentRotation(**given)
        with prefixed("base."):
            ring = table_of(values, "tank.base.annular_plate")
            rocking = uq.Rocking(
                foundation_modulus=values["tank.base.foundation_modulus"],
                annular_plate=uq.AnnularPlate(**ring) if ring else None,
                plate_yield_strength=values.get("tank.base.yield_strength"),
                damping=values["tank.damping.rocking"],
                spokes=base.spokes,
                **optional,
            )
        return {"rocking": rocking}

    def require_possible(self, tanks: Tanks) -> None:
        with prefixed("base."):
            uq.Spokes.from_tank(tanks.nominal)

    def require_comparable(self, given: Tanks, alternative: Tanks) -> None:
        ours, theirs = (one.study.tank.base.moment_rotation for one in (given, alternative))
        if not (ours and theirs):
            return
        points = {(curve.rotation, curve.moment, curve.factor.nominal) for curve in (ours, theirs)}
        sizes = [
            [tank.radius, tank.static_pressure, tank.base_thickness]
            for tank in (given.nominal, alternative.nominal)
        ]
        if len(points) == 1 and not np.allclose(*np.array(sizes)):
            raise uq.InputError(
                "tank: the moment-rotation curve is of the radius, liquid and plate as given. Give "
                "this alternative its own tank.base.moment_rotation."
            )

    def seconds(self, tanks: Tanks, motions: Motions) -> float:
        rocker, base = uq.Rocker.from_tank(tanks.nominal), tanks.study.tank.base
        springs = base.spokes + base.anchors.count if base.anchors else 0
        steps = np.mean([one.acceleration.size * rocker.substeps(one.dt) for one in motions])
        return (_SECONDS_PER_STEP + _SECONDS_PER_SPRING_STEP * springs) * float(steps)

    def notices(self, tanks: Tanks, motions: Motions) -> list[Notice]:
        return base_notices(tanks)

    def response_notices(self, tanks: Tanks, response: Response) -> list[Notice]:
        return lost_notices(response, **self.outcomes(response.demands))

    def outcomes(self, demands: xr.Dataset) -> dict[str, int]:
        lost, failed = demands["overturning"] >= 1, demands["strip_failed"] >= 0.5
        return {
            "overturned": int((lost & ~failed).sum()),
            "strip_failed": int((lost & failed).sum()),
        }

    def counts(self, keys: Tank) -> dict[str, int]:
        return {"tank.base.anchors.count": keys.base.anchors.count} if keys.base.anchors else {}

    def inputs(self, study: TankSettings) -> dict[str, object]:
        if (curve := study.tank.base.moment_rotation) is None:
            return {"tank.base.spokes": study.tank.base.spokes}
        return {
            f"tank.base.moment_rotation.{name}": f"{', '.join(f'{x:g}' for x in points)} {unit}"
            for name, unit in _CURVE_UNITS.items()
            if (points := getattr(curve, name))
        }

    def choices(self, keys: Tank) -> dict[str, object]:
        curve = keys.base.moment_rotation
        return {"base.moment_rotation": curve and (curve.rotation, curve.moment)}

    def describe(self, keys: Tank) -> dict[str, Any]:
        anchors, curve = keys.base.anchors, keys.base.moment_rotation
        return {"anchors": anchors.count if anchors else 0, "moment_rotation": curve is not None}

    def arrays(self, tank: uq.Tank) -> dict[str, xr.Dataset]:
        rocker = uq.Rocker.from_tank(tank)
        strip, known = rocker.spokes.strip, rocker.spokes.strip.converged
        units = {
            "uplift": "m",
            "resistance": "N/m",
            "lifted_length": "m",
            "plastic_rotation": "rad",
        }
        arrays = {n: ("step", getattr(strip, n)[known], {"units": u}) for n, u in units.items()}
        curves = {"": rocker.backbone}
        if rocker.spokes.anchors:
            steps = float(rocker.spokes.reach) * np.linspace(0, 1, _POINTS) ** 2
            curves["anchored_"] = rocker.spokes.pushover(steps)
        for prefix, curve in curves.items():
            for name, unit in (("rotation", "rad"), ("moment", "N m"), ("compression", "Pa")):
                arrays[prefix + name] = (f"{prefix}point", getattr(curve, name), {"units": unit})
        return {"base": xr.Dataset(arrays)}

    def assumptions(self, settings: Stored, types: Collection[str]) -> dict[str, str]:
        if settings["support"] != "rocking":
            return {}
        resistance = (
            "The wall's foot is a rigid ring on springs, which follow a strip of the base plate"
        )
        if settings["moment_rotation"]:
            resistance = "The base follows your moment-rotation curve,"
        anchors = (
            f" The {settings['anchors']} anchors carry tension alone. They yield with a lasting "
            "gap, and break one by one."
        )
        text = (
            f"{resistance} up and down. A dashpot stands for the energy that the plate dissipates. "
            "The plate's plastic rotation is the estimate of EN 1998-4, and fatigue is not "
            "counted. No uplift of this model has been compared with a test or a damaged "
            f"tank.{anchors * bool(settings['anchors'])} A tank that overturns counts as reaching "
            "every limit state."
        )
        return {"Uplift.": text}

    def damage(self, settings: Stored) -> dict[str, tuple[str, ...]]:
        if settings["support"] != "rocking":
            return {}
        anchors = (
            {"the anchors": ("anchor_yield", "anchor_fracture")} if settings["anchors"] else {}
        )
        return {"the base plate's rupture": ("plastic_rotation", "uplift"), **anchors}
