"""A study's frame: from its keys to the library's description, and the doubts that it raises."""

from collections.abc import Mapping

import numpy as np

import uq
from studies.file.frame_section import Frame
from uq._types import Value
from uq.tanks.column import NEAR_COLLAPSE

# By a displacement ductility of 6, Sezen and Moehle's shear strength has fallen to this share.
_DEGRADED_SHEAR = 0.7
_HEAVY, _LATE = 0.5, 4


def frame_of(keys: Frame, values: Mapping[str, Value]) -> uq.Frame:
    """The frame with these ``values`` of the study's numbers."""
    own = {name.removeprefix("tank.frame."): value for name, value in values.items()}
    factor, confined = own["concrete.strength_factor"], own.get("concrete.confined_strength")
    try:
        column = uq.Column(
            **{name: own[name] for name in ("diameter", "height", "cover")},
            bars=keys.bars.count,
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
            shear=_spring(keys, values["tank.fill"]),
        )
    except uq.InputError as error:
        raise uq.InputError(f"frame: {error}") from None
    return uq.Frame(
        column=column,
        columns=keys.columns,
        slab_mass=own["slab_mass"],
        failure=keys.failure,
        damping=own["damping"],
    )


def frame_warnings(tanks: uq.Tank, states: Mapping[str, str]) -> list[str]:
    """Where the columns' kind of failure is in doubt."""
    model, warnings = uq.Elevated.from_tank(tanks), []
    curve, column = model.pushover, model.frame.column
    if (ratio := np.median(curve.load / (column.area * column.concrete_strength))) > _HEAVY:
        warnings.append(
            f"The load on a column is {ratio:.2f} of its concrete's strength. Above {_HEAVY} it "
            "fails by crushing, with little ductility. Check the masses and the number of columns."
        )
    if curve.brittle:
        if "collapse" in states.values():
            warnings.append(
                "Brittle columns can fail in shear soon after their peak, which the model does not "
                "follow. So collapse is more frequent than shown. Decide on near_collapse."
            )
        if late := np.mean(curve.near_collapse > _LATE * curve.yield_rotation):
            warnings.append(
                f"In {late:.0%} of the cases the brittle columns peak beyond {_LATE} times their "
                "yield rotation, which overstates near collapse. Add a limit on chord_rotation."
            )
        return warnings
    strength = column.shear_spring(curve.load).peak_force
    if weak := np.mean(curve.shear.max(axis=-1) > _DEGRADED_SHEAR * strength):
        warnings.append(
            f"In {weak:.0%} of the cases the columns' shear passes {_DEGRADED_SHEAR:.0%} of their "
            "shear strength, which is all that is left after large cycles. They may then not be "
            'ductile: see what failure = "brittle" gives.'
        )
    if ended := np.mean(curve.near_collapse >= curve.collapse):
        warnings.append(
            f"In {ended:.0%} of the cases a bar breaks, or the model ends, before the strength has "
            f"fallen to {NEAR_COLLAPSE:.0%}. Near collapse is then put there, and rests on "
            "tank.frame.bars.rupture_strain. Bars that buckle break sooner."
        )
    return warnings


def _spring(keys: Frame, fill: Value) -> uq.ShearSpring | None:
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
