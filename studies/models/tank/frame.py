"""The slab and the columns under an elevated tank."""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np
import xarray as xr

import uq
from studies.file import frame_section
from studies.file.keys import prefixed
from studies.file.tank_section import Tank
from studies.file.tank_study import TankSettings
from studies.models.protocol import Motions, Property, Response
from studies.models.tank.losses import decided_by_loss
from studies.models.tank.part import Part, Shown, Stored, Tanks, Values
from studies.models.tank.stick import uplift_notices
from studies.notices import Notice, from_library
from uq._types import Value
from uq.motions.coverage import coverage_warnings, filtered_at
from uq.tanks.column import NEAR_COLLAPSE

_OWN_STATES = ("near_collapse", "collapse", "chord_rotation")
# By a displacement ductility of 6, Sezen and Moehle's shear strength has fallen to this share.
_DEGRADED_SHEAR = 0.7
_HEAVY, _LATE = 0.5, 4
_SECONDS_PER_STEP = 15e-9


class Frame(Part):
    shown: ClassVar = {"chord_rotation": Shown("Chord rotation", "rad")}

    def applies(self, keys: Tank) -> bool:
        return keys.frame is not None

    def build(self, keys: Tank, values: Values) -> dict[str, Any]:
        assert keys.frame is not None
        own = {name.removeprefix("tank.frame."): value for name, value in values.items()}
        factor, confined = own["concrete.strength_factor"], own.get("concrete.confined_strength")
        with prefixed("frame: "):
            column = uq.Column(
                **{name: own[name] for name in ("diameter", "height", "cover")},
                bars=keys.frame.bars.count,
                bar_diameter=own["bars.diameter"],
                hoop_diameter=own["hoops.diameter"],
                hoop_spacing=own["hoops.spacing"],
                concrete_strength=factor * own["concrete.strength"],
                confined_strength=None if confined is None else factor * confined,
                concrete_modulus=own.get("concrete.elastic_modulus"),
                yield_strength=own["bars.yield_strength"],
                hoop_yield_strength=own.get("hoops.yield_strength"),
                steel_modulus=own["bars.elastic_modulus"],
                hardening=own["bars.hardening"],
                rupture_strain=own["bars.rupture_strain"],
                hinge_length=own.get("hinge_length"),
                shear=_spring(keys.frame, values["tank.fill"]),
            )
        slab = {"slab_mass": own["slab_mass"], "damping": own["damping"]}
        return {
            "frame": uq.Frame(
                column=column, columns=keys.frame.columns, failure=keys.frame.failure, **slab
            )
        }

    def require_possible(self, tanks: Tanks) -> None:
        uq.Elevated.from_tank(tanks.drawn)

    def sway_period(self, tank: uq.Tank) -> float:
        return float(uq.Elevated.from_tank(tank).period)

    def seconds(self, tanks: Tanks, motions: Motions) -> float:
        model = uq.Elevated.from_tank(tanks.nominal)
        steps = np.mean([one.acceleration.size * model.substeps(one.dt) for one in motions])
        return _SECONDS_PER_STEP * float(steps)

    def notices(self, tanks: Tanks, motions: Motions) -> list[Notice]:
        notices, period = _failure_notices(tanks), self.sway_period(tanks.nominal)
        if any(filtered_at(motion, period) for motion in motions):
            warnings = coverage_warnings(motions, period, subject="the sway period")
            notices += from_library(warnings, subject="sway")
        return notices

    def response_notices(self, tanks: Tanks, response: Response) -> list[Notice]:
        notices, types = uplift_notices(tanks, response), tanks.study.states
        others = [name for name in response.observed if types[name] not in _OWN_STATES]
        if decided := decided_by_loss("collapse", response, others):
            text = (
                "A collapse of the columns counts as reaching every limit state, and gives much of "
                f"the counted rate of {decided}."
            )
            notices.append(Notice("collapse_decides", "note", text))
        return notices

    def outcomes(self, demands: xr.Dataset) -> dict[str, int]:
        return {"collapsed": int((demands["collapse"] >= 1).sum())}

    def counts(self, keys: Tank) -> dict[str, int]:
        assert keys.frame is not None
        return {
            "tank.frame.columns": keys.frame.columns,
            "tank.frame.bars.count": keys.frame.bars.count,
        }

    def inputs(self, study: TankSettings) -> dict[str, object]:
        return {"tank.frame.failure": study.tank.frame and study.tank.frame.failure}

    def choices(self, keys: Tank) -> dict[str, object]:
        return {f"frame.{key}": getattr(keys.frame, key, None) for key in ("failure", "shear")}

    def describe(self, keys: Tank) -> dict[str, Any]:
        if (frame := keys.frame) is None:
            return {"frame": None}
        own = frame.model_dump(include={"columns", "failure"})
        return {"frame": own | {"shear_given": bool(frame.shear)}}

    def properties(self, tanks: Tanks) -> list[Property]:
        return tanks.spread(_properties)

    def arrays(self, tank: uq.Tank) -> dict[str, xr.Dataset]:
        curve = uq.Elevated.from_tank(tank).pushover
        units = {"curvature": "1/m", "moment": "N m", "rotation": "rad", "shear": "N", "force": "N"}
        marks = {name: getattr(curve, name) for name in ("near_collapse", "collapse")}
        curves = {n: ("point", getattr(curve, n), {"units": unit}) for n, unit in units.items()}
        return {"frame": xr.Dataset(curves | marks)}

    def assumptions(self, settings: Stored, types: Collection[str]) -> dict[str, str]:
        if not (frame := settings["frame"]):
            return {}
        spring = "your" if frame["shear_given"] else "an estimated"
        brittle = frame["failure"] == "brittle"
        near = "at the pushover's first peak" if brittle else "where 85% of the strength is left"
        text = (
            f"The tank is fixed to a rigid slab, which sways without turning on {frame['columns']} "
            "columns. Each carries an equal share of the weight, whatever the overturning moment. "
            f"Their backbone is that of a fibre section in series with {spring} shear spring, with "
            f"P-delta. They are taken as {frame['failure']}, so near collapse is {near}. Bars do "
            "not buckle or slip. A collapse counts as reaching every limit state."
        )
        return {"Columns.": text}

    def damage(self, settings: Stored) -> dict[str, tuple[str, ...]]:
        return {"the columns": _OWN_STATES} if settings["frame"] else {}


def _failure_notices(tanks: Tanks) -> list[Notice]:
    """Where the columns' kind of failure is in doubt."""
    model, texts = uq.Elevated.from_tank(tanks.drawn), {}
    curve, column = model.pushover, model.frame.column
    if (ratio := np.median(curve.load / (column.area * column.concrete_strength))) > _HEAVY:
        texts["columns_overloaded"] = (
            f"The load on a column is {ratio:.2f} of its concrete's strength. Above {_HEAVY} it "
            "fails by crushing, with little ductility. Check the masses and the number of columns."
        )
    if curve.brittle:
        if "collapse" in tanks.study.states.values():
            texts["collapse_understated"] = (
                "Brittle columns can fail in shear soon after their peak, which the model does not "
                "follow. So collapse is more frequent than shown. Decide on near_collapse."
            )
        if late := np.mean(curve.near_collapse > _LATE * curve.yield_rotation):
            texts["late_peak"] = (
                f"In {late:.0%} of the cases the brittle columns peak beyond {_LATE} times their "
                "yield rotation, which overstates near collapse. Add a limit on chord_rotation."
            )
    else:
        strength = column.shear_spring(curve.load).peak_force
        if weak := np.mean(curve.shear.max(axis=-1) > _DEGRADED_SHEAR * strength):
            texts["columns_may_be_brittle"] = (
                f"In {weak:.0%} of the cases the columns' shear passes {_DEGRADED_SHEAR:.0%} of "
                "their shear strength, which is all that is left after large cycles. They may then "
                'not be ductile: see what failure = "brittle" gives.'
            )
        if ended := np.mean(curve.near_collapse >= curve.collapse):
            texts["bars_break_first"] = (
                f"In {ended:.0%} of the cases a bar breaks, or the model ends, before the strength "
                f"has fallen to {NEAR_COLLAPSE:.0%}. Near collapse is then put there, and rests on "
                "tank.frame.bars.rupture_strain. Bars that buckle break sooner."
            )
    return [Notice(code, "caution", text) for code, text in texts.items()]


def _spring(keys: frame_section.Frame, fill: Value) -> uq.ShearSpring | None:
    """The rows' points, straight between their fills."""
    if not (rows := sorted(keys.shear, key=lambda row: row.fill or 0.0)):
        return None
    fills = [row.fill or 0.0 for row in rows]
    if rows[0].fill is not None and not fills[0] <= np.min(fill) <= np.max(fill) <= fills[-1]:
        outside = np.min(fill) if np.min(fill) < fills[0] else np.max(fill)
        raise uq.InputError(
            f"shear: the fill {outside:g} is outside the rows, {fills[0]:g} to {fills[-1]:g}. Add "
            "a row, or give one alone with no fill."
        )
    return uq.ShearSpring(
        **{
            f"{point}_{key}": np.interp(fill, fills, [getattr(row, key)[i] for row in rows])
            for i, point in enumerate(("cracking", "peak", "final"))
            for key in ("strain", "force")
        }
    )


def _properties(tank: uq.Tank) -> list[tuple[str, str, Any]]:
    model = uq.Elevated.from_tank(tank)
    curve, column = model.pushover, model.frame.column
    return [
        ("Sway period, at first yield", "s", model.period),
        ("Load on a column", "kN", curve.load / 1e3),
        ("Its strength in the pushover", "kN", curve.strength / 1e3),
        ("Its strength in shear", "kN", column.shear_spring(curve.load).peak_force / 1e3),
        ("Chord rotation at first yield", "rad", curve.yield_rotation),
        ("Chord rotation at near collapse", "rad", curve.near_collapse),
        ("Chord rotation at collapse", "rad", curve.collapse),
    ]
