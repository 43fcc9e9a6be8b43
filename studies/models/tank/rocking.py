"""Warnings on a rocking base, before any analysis has run."""

import numpy as np
import xarray as xr

import uq
from studies.models.tank.model import TankModel
from uq.tanks import api_650
from uq.tanks.spokes import Pushover

NOTABLE_SHARE = 0.1

_TYPICAL_UPLIFT = 0.2
_LEAST_BEARING = 3
_NOTABLE_RESERVE = 1.2
# A user's curve this many times above or below the spokes' suggests a slip in the unit.
_SUSPECT_RATIO = 10


def base_warnings(model: TankModel, design: xr.Dataset) -> list[str]:
    """What is doubtful in the base, at the median inputs."""
    rocker = uq.Rocker.from_tank(model.tank({}))
    spokes = rocker.spokes
    if rocker.curve is None:
        warnings = _bearing_warnings(spokes) + _anchor_warnings(spokes)
    else:
        warnings = _curve_warnings(rocker)
        swept = model.study.sweep.values if model.study.sweep else ()
        if any(name.endswith(("radius", "height", "fill", "liquid.density")) for name in swept):
            warnings.append("The sweep keeps one moment-rotation curve, though the tank changes.")
        if np.ptp(model.tanks(design).depth) or model.study.fills[1:]:
            warnings.append(
                "The moment-rotation curve is the same at every filling level, though the liquid "
                "gives most of the resistance. Study one level at a time."
            )
    if "api_650" in model.study.states.values() and not spokes.anchors:
        warnings += _code_warnings(model.tank({}), rocker.backbone)
    if "rocking" not in model.study.tank.damping.model_fields_set:
        warnings.append(
            "The damping of the rocking base is the default 2%. It is assumed, and the intervals "
            "leave it out; with none, a median that depends on uplift can halve. Give "
            "tank.damping.rocking, best as a distribution."
        )
    return warnings + _hinge_warnings(model, design, spokes)


def _code_warnings(tank: uq.Tank, curve: Pushover) -> list[str]:
    """The code's plate has two hinges and does not stretch, so it resists less than ours."""
    moment = float(api_650.limiting_moment(tank, api_650.allowable_stress(tank)))
    rising = slice(int(curve.moment.argmax()) + 1)
    if (reserve := curve.moment.max() / max(moment, 1.0)) < _NOTABLE_RESERVE:
        return []
    uplift = np.interp(moment, curve.moment[rising], curve.uplift[rising])
    return [
        f"The API 650 check fails at a moment of {moment / 1e6:,.0f} MN m. There this model's wall "
        f"has lifted by {uplift:.2g} m, and its base can resist {reserve:.2g} times as much. So "
        "the check is a design limit, which may come well before a leak. For the wall's own "
        "failure, use elephant_foot and plastic_rotation."
    ]


def _curve_warnings(rocker: uq.Rocker) -> list[str]:
    given, ours, warnings = rocker.backbone, rocker.spokes.pushover(), []
    # The heel rises by twice the radius times the rotation at most, and once lifted by nearly that.
    lever = given.uplift[1:] / (given.rotation[1:] * rocker.spokes.radius)
    if lever.max() > 2.1 or lever[-1] < 0.5:
        warnings.append(
            f"tank.base.moment_rotation.uplift is {lever.min():.2g} to {lever.max():.2g} times the "
            "radius times the rotation, where a lifted tank has 1 to 2. Check both lists' units."
        )
    at = min(given.rotation[-1], ours.rotation[ours.moment.argmax()])
    for name in ("moment", "compression"):
        mine, usual = (np.interp(at, one.rotation, getattr(one, name)) for one in (given, ours))
        if mine > _SUSPECT_RATIO * usual or mine < usual / _SUSPECT_RATIO:
            warnings.append(
                f"At {at:.2g} rad, tank.base.moment_rotation.{name} is {mine / usual:.2g} times "
                "that of the spoke model of this tank with no anchors. Check its unit."
            )
    return warnings


def _bearing_warnings(spokes: uq.Spokes) -> list[str]:
    curve = spokes.unanchored().pushover([min(_TYPICAL_UPLIFT, float(spokes.strip.uplift[-1]))])
    arc = 2 * np.arccos(np.clip(curve.uplift[-1] / (curve.rotation[-1] * spokes.radius) - 1, -1, 1))
    if (bearing := arc / (2 * np.pi) * spokes.count) >= _LEAST_BEARING:
        return []
    return [
        f"At {curve.uplift[-1]:.2g} m of uplift the wall bears on only {bearing:.1f} spokes, "
        "which blurs its compression. Raise tank.base.spokes."
    ]


def _anchor_warnings(spokes: uq.Spokes) -> list[str]:
    if not spokes.anchors or (share := -spokes.rest / spokes.anchors.yield_elongation) < 1:
        return []
    return [
        f"The wall has settled by {share:.1f} times the anchors' elongation at yield. They are "
        "held in ground that does not move, so its rebound yields them before the wall lifts. "
        "For anchors cast in a slab or a ring wall, give the foundation_modulus of the concrete."
    ]


def _hinge_warnings(model: TankModel, design: xr.Dataset, spokes: uq.Spokes) -> list[str]:
    most = float(spokes.strip.plastic_rotation[-1])
    shares = {
        name: float(np.mean(np.asarray(model.capacity(name, design)) > most))
        for name, kind in model.study.states.items()
        if kind == "plastic_rotation"
    }
    return [
        f"The base plate's hinge turns by {most:.2g} rad at most, after which the plate stretches. "
        f"In {share:.0%} of the cases the capacity for {name} is higher, and only overturning "
        "reaches it, which gives the low end of its rate's interval. Tearing in tension is not "
        "modelled: a limit on uplift can stand for it."
        for name, share in shares.items()
        if share > NOTABLE_SHARE
    ]
