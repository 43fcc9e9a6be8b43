"""Where a base that can lift leaves the ground that its model covers."""

from collections.abc import Iterator

import numpy as np

import uq
from studies.models.protocol import Response
from studies.models.tank.losses import analysis_count, decided_by_loss, loss_levels
from studies.models.tank.part import NOTABLE_SHARE, Tanks, percent
from studies.notices import Notice
from uq.tanks import api_650
from uq.tanks.spokes import LARGEST_UPLIFT, Pushover

_TYPICAL_UPLIFT = 0.2
_LEAST_BEARING = 3
_NOTABLE_RESERVE = 1.2
# A user's curve this many times above or below the spokes' suggests a slip in the unit.
_SUSPECT_RATIO = 10


def base_notices(tanks: Tanks) -> list[Notice]:
    """What is doubtful in the base, at the median inputs."""
    rocker = uq.Rocker.from_tank(tanks.nominal)
    notices = list(_of_spokes(rocker.spokes) if rocker.curve is None else _of_curve(tanks, rocker))
    if "api_650" in tanks.study.states.values() and not rocker.spokes.anchors:
        notices += _of_the_code(tanks.nominal, rocker.backbone)
    if "rocking" not in tanks.study.tank.damping.model_fields_set:
        text = (
            "The damping of the rocking base is the default 2%. It is assumed, and the intervals "
            "leave it out; with none, a median that depends on uplift can halve. Give "
            "tank.damping.rocking, best as a distribution."
        )
        notices.append(Notice("damping_assumed", "caution", text))
    return [*notices, *_of_the_hinge(tanks, rocker.spokes)]


def lost_notices(response: Response, *, overturned: int, strip_failed: int) -> list[Notice]:
    """Notices on the analyses that overturned or outran their strip, and on what they decide."""
    demands, notices = response.demands, []
    count = analysis_count(demands)
    if not isinstance(response.first_damage, uq.Capacities):
        text = (
            f"In {percent((overturned + strip_failed) / count)} of the analyses the tank overturns "
            "or lifts beyond the model's range. They count as reaching every limit state."
        )
        return [Notice("overturns", "note", text)] * bool(overturned + strip_failed)
    if strip_failed:
        text = (
            f"In {percent(strip_failed / count)} of the analyses the wall lifted beyond the point "
            "at which the base-plate strip stopped converging. They count as reaching every limit "
            "state, which overstates the risk. Check the plate's thickness and strength."
        )
        notices.append(Notice("strip_failed", "caution", text))
    if overturned:
        level, unit = loss_levels(demands["overturning"]).min(), demands["level"].attrs["units"]
        text = (
            f"In {percent(overturned / count)} of the analyses, from about {level:.2g} {unit}, the "
            f"tank lifts beyond the model's range ({LARGEST_UPLIFT:g} m, a fifth of the radius, or "
            "the end of a given curve) or overturns. They count as reaching every limit state."
        )
        if decided := decided_by_loss("overturning", response, response.observed):
            text += (
                f" That gives much of the counted rate of {decided}. Its intensity is known only "
                "to lie between two levels, so keep the levels close."
            )
        notices.append(Notice("overturns", "caution" if decided else "note", text))
    return notices


def _of_spokes(spokes: uq.Spokes) -> Iterator[Notice]:
    curve = spokes.unanchored().pushover([min(_TYPICAL_UPLIFT, float(spokes.strip.uplift[-1]))])
    arc = 2 * np.arccos(np.clip(curve.uplift[-1] / (curve.rotation[-1] * spokes.radius) - 1, -1, 1))
    if (bearing := arc / (2 * np.pi) * spokes.count) < _LEAST_BEARING:
        text = (
            f"At {curve.uplift[-1]:.2g} m of uplift the wall bears on only {bearing:.1f} spokes, "
            "which blurs its compression. Raise tank.base.spokes."
        )
        yield Notice("few_spokes", "caution", text)
    if spokes.anchors and (share := -spokes.rest / spokes.anchors.yield_elongation) >= 1:
        text = (
            f"The wall has settled by {share:.1f} times the anchors' elongation at yield. They are "
            "held in ground that does not move, so its rebound yields them before the wall lifts. "
            "For anchors cast in a slab or a ring wall, give the foundation_modulus of the "
            "concrete."
        )
        yield Notice("anchors_yield_on_rebound", "caution", text)


def _of_curve(tanks: Tanks, rocker: uq.Rocker) -> Iterator[Notice]:
    given, ours, study = rocker.backbone, rocker.spokes.pushover(), tanks.study
    # The heel rises by twice the radius times the rotation at most, and once lifted by nearly that.
    lever = given.uplift[1:] / (given.rotation[1:] * rocker.spokes.radius)
    if lever.max() > 2.1 or lever[-1] < 0.5:
        text = (
            f"tank.base.moment_rotation.uplift is {lever.min():.2g} to {lever.max():.2g} times the "
            "radius times the rotation, where a lifted tank has 1 to 2. Check both lists' units."
        )
        yield Notice("curve_implausible", "blocker", text, "uplift")
    at = min(given.rotation[-1], ours.rotation[ours.moment.argmax()])
    for name in ("moment", "compression"):
        mine, usual = (np.interp(at, one.rotation, getattr(one, name)) for one in (given, ours))
        if mine > _SUSPECT_RATIO * usual or mine < usual / _SUSPECT_RATIO:
            text = (
                f"At {at:.2g} rad, tank.base.moment_rotation.{name} is {mine / usual:.2g} times "
                "that of the spoke model of this tank with no anchors. Check its unit."
            )
            yield Notice("curve_implausible", "blocker", text, name)
    swept = study.sweep.values if study.sweep else ()
    if any(name.endswith(("radius", "height", "fill", "liquid.density")) for name in swept):
        text = "The sweep keeps one moment-rotation curve, though the tank changes."
        yield Notice("one_curve_for_many_tanks", "caution", text, "sweep")
    if np.ptp(tanks.drawn.depth) or study.fills[1:]:
        text = (
            "The moment-rotation curve is the same at every filling level, though the liquid gives "
            "most of the resistance. Study one level at a time."
        )
        yield Notice("one_curve_for_many_tanks", "caution", text, "fill")


def _of_the_code(tank: uq.Tank, curve: Pushover) -> Iterator[Notice]:
    """The code's plate has two hinges and does not stretch, so it resists less than ours."""
    moment = float(api_650.limiting_moment(tank, api_650.allowable_stress(tank)))
    rising = slice(int(curve.moment.argmax()) + 1)
    if (reserve := curve.moment.max() / max(moment, 1.0)) >= _NOTABLE_RESERVE:
        uplift = np.interp(moment, curve.moment[rising], curve.uplift[rising])
        text = (
            f"The API 650 check fails at a moment of {moment / 1e6:,.0f} MN m. There this model's "
            f"wall has lifted by {uplift:.2g} m, and its base can resist {reserve:.2g} times as "
            "much. So the check is a design limit, which may come well before a leak. For the "
            "wall's own failure, use elephant_foot and plastic_rotation."
        )
        yield Notice("design_limit", "caution", text)


def _of_the_hinge(tanks: Tanks, spokes: uq.Spokes) -> Iterator[Notice]:
    most = float(spokes.strip.plastic_rotation[-1])
    for name in (name for name, kind in tanks.study.states.items() if kind == "plastic_rotation"):
        if (share := np.mean(np.asarray(tanks.capacity(name)) > most)) > NOTABLE_SHARE:
            text = (
                f"The base plate's hinge turns by {most:.2g} rad at most, after which the plate "
                f"stretches. In {share:.0%} of the cases the capacity for {name} is higher, so "
                "only overturning reaches it, and the low end of its rate's interval may be too "
                "low. Tearing in tension is not modelled: a limit on uplift can stand for it."
            )
            yield Notice("hinge_limit", "note", text, name)
