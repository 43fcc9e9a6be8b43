"""The wall and its liquid, which every tank has."""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np

import uq
from studies.file.tank_section import Tank
from studies.file.tank_study import TankSettings
from studies.models.protocol import Motions, Property
from studies.models.tank.part import Part, Shown, Stored, Tanks, Values, percent
from studies.notices import Notice
from uq.tanks import api_650, capacities
from uq.tanks.liquid import TABULATED_SLENDERNESS

_QUALITIES = {"normal": 1.0, "good": 1.5, "very_good": 2.5}
_BUCKLING = ("elephant_foot", "elastic_buckling", "kim_kim_buckling")


class Wall(Part):
    shown: ClassVar = {
        "overturning_moment": Shown("Overturning moment", "MN m", 1e-6),
        "wall_compression": Shown("Wall compression", "MPa", 1e-6),
    }

    def build(self, keys: Tank, values: Values) -> dict[str, Any]:
        equal, factor = (
            values.get("tank.height", 0.0) / len(keys.courses),
            values["tank.thickness_factor"],
        )
        return {
            "radius": values["tank.radius"],
            "courses": tuple(
                uq.Course(
                    height=values.get(f"tank.courses.{number}.height", equal),
                    thickness=values[f"tank.courses.{number}.thickness"] * factor,
                )
                for number in range(1, len(keys.courses) + 1)
            ),
            "fill": values["tank.fill"],
            "liquid_density": values["tank.liquid.density"],
            "elastic_modulus": values["tank.steel.elastic_modulus"],
            "yield_strength": values["tank.steel.yield_strength"],
            "steel_density": values["tank.steel.density"],
            "base_thickness": values["tank.base.thickness"],
            "friction": values.get("tank.base.friction"),
            "roof_mass": values["tank.roof.mass"],
            "roof_rise": values["tank.roof.rise"],
            "impulsive_damping": values["tank.damping.impulsive"],
            "convective_damping": values["tank.damping.convective"],
            "construction_quality": _QUALITIES[keys.construction],
        }

    def is_linear(self, keys: Tank) -> bool:
        return True

    def notices(self, tanks: Tanks, motions: Motions) -> list[Notice]:
        drawn, notices = tanks.drawn, []
        slenderness = np.asarray(drawn.depth / drawn.radius)
        low, high = TABULATED_SLENDERNESS[0], TABULATED_SLENDERNESS[-1]
        if outside := np.mean((slenderness > 0) & ((slenderness < low) | (slenderness > high))):
            ends = dict.fromkeys(f"{end:.2g}" for end in (slenderness.min(), slenderness.max()))
            text = (
                f"Depth over radius is outside {low:g} to {high:g} in {percent(outside)} of the "
                f"cases (it is {' to '.join(ends)}). There the impulsive period is extrapolated "
                "from the design code's table."
            )
            notices.append(Notice("period_extrapolated", "note", text))
        if yielded := np.mean(capacities.hoop_share(drawn, drawn.static_pressure) >= 1):
            text = (
                f"In {percent(yielded)} of the cases the liquid at rest already yields the bottom "
                "course in hoop tension. Such a tank cannot stand, so its rate means nothing. "
                "Check the courses' thicknesses, and that they are listed from the bottom up."
            )
            notices.append(Notice("yields_at_rest", "blocker", text))
        if tanks.nominal.courses[0].thickness < tanks.nominal.courses[-1].thickness:
            text = "The first course is thinner than the last. List them from the bottom up."
            notices.append(Notice("courses_upside_down", "blocker", text))
        return notices

    def inputs(self, study: TankSettings) -> dict[str, object]:
        used = "elastic_buckling" in study.states.values()
        return {"tank.construction": study.tank.construction} if used else {}

    def describe(self, keys: Tank) -> dict[str, Any]:
        return {"support": keys.base.support, "slides": keys.base.friction is not None}

    def properties(self, tanks: Tanks) -> list[Property]:
        return tanks.spread(_properties)

    def assumptions(self, settings: Stored, types: Collection[str]) -> dict[str, str]:
        sentences = (
            "The liquid is an impulsive mass, which moves with the wall and roof, and a convective "
            "mass, which sloshes at its first period. Both are linear oscillators.",
            "The base sticks or slides by Coulomb friction."
            if settings["slides"]
            else "The base does not slide.",
            "Vertical shaking changes the pressure on the wall, and nothing else."
            if settings["vertical"]
            else "There is no vertical shaking.",
            "The foundation's own motion is not modelled."
            if settings["support"] == "rocking"
            else "Uplift and the soil's flexibility are not modelled.",
        )
        found = {"Tank.": " ".join(sentences)}
        if not settings["shell"] and set(types) & set(_BUCKLING):
            found["Buckling"] = (
                "is checked at the foot of the bottom course only."
                + " For elephant's foot, the peaks of compression and of internal pressure are "
                "taken to act together."
                * ("elephant_foot" in types)
                + " For elastic buckling, the peak compression meets the least internal pressure."
                * ("elastic_buckling" in types)
            )
        if "api_650" in types:
            found["The API 650 check"] = (
                "takes the peak moment of each analysis. With no anchors, an anchorage ratio above "
                "1.54 counts as failure. The code's limits are for design, so this is not a "
                "prediction of rupture."
            )
        return found

    def damage(self, settings: Stored) -> dict[str, tuple[str, ...]]:
        sliding = {"sliding": ("sliding",)} if settings["slides"] else {}
        return {"the wall's buckling": (*_BUCKLING, "api_650"), **sliding}


def _properties(tank: uq.Tank) -> list[tuple[str, str, Any]]:
    impulsive, convective = tank.liquid.impulsive, tank.liquid.convective
    elastic = capacities.elastic_buckling_stress(tank, tank.static_pressure)
    at_rest = capacities.elephant_foot_stress(tank, tank.static_pressure)
    lifting = ("Moment at uplift", "MN m", api_650.uplift_moment(tank) / 1e6)
    return [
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
