"""The shell model against closed forms, the code's period, finer meshes and the OpenSees model.

With the results folder of the study refined-shell as its argument, it also sets that study's
capacities beside the built-in shell's, under the same records.
"""

import runpy
import sys
from dataclasses import replace
from typing import Any

import numpy as np

import studies
import uq
from benchmarks.cases import bundled_tank
from studies.file.catalogue import locate
from studies.plan.prepare import prepare
from uq.tanks import liquid

RINGS = tuple(uq.Ring(height=height, area=0.002, second_moment=1e-5) for height in (5.0, 10.0))
STATES = ("elastic_buckling", "elephant_foot", "yielding")


def tanks() -> dict[str, uq.Tank]:
    """Those of the two bundled studies, at their median inputs."""
    plain = bundled_tank("ring-stiffeners")
    return {"as given": plain, "stiffened": replace(plain, shell=replace(plain.shell, rings=RINGS))}


def refined_frequencies(tank: uq.Tank, around: int, along: int) -> list[tuple[int, float]]:
    """The eight lowest dry modes of the OpenSees model: their waves, and Hz."""
    model: Any = runpy.run_path(str(locate("refined-shell").with_name("refined_tank.py")))
    spec = {
        "radius": tank.radius,
        "height": tank.wall_height,
        "thicknesses": [course.thickness for course in tank.courses],
        "elastic_modulus": tank.elastic_modulus,
        "rings": [vars(ring) for ring in tank.shell.rings],
    }
    return model["dry_frequencies"](spec | {"around": around, "along": along}, 8)


def frequency_gap(tank: uq.Tank, around: int, along: int) -> float:
    """The largest relative gap between those and ours."""
    wall, theirs = uq.Wall.from_tank(tank), refined_frequencies(tank, around, along)
    return max(abs(wall.modes(n, dry=True)["frequency"].item(0) / hz - 1) for n, hz in theirs)


def uniform(height: float) -> uq.Tank:
    """A full tank with a radius of 1,000 thicknesses."""
    return replace(
        tanks()["as given"], courses=(uq.Course(height=height, thickness=0.01),), fill=1.0
    )


def static_gaps(height: float) -> tuple[float, float]:
    """Against Timoshenko's tank with a clamped foot: hoop stress along the wall, and the moment."""
    rest = uq.Wall.from_tank(replace(uniform(height), steel_density=1e-6)).at_rest
    z, beta, weight = rest["height"].values, (3 * 0.91) ** 0.25 / 0.1**0.5, 1000 * uq.GRAVITY
    edge = np.exp(-beta * z) * (height * np.cos(beta * z) + (height - 1 / beta) * np.sin(beta * z))
    hoop = weight * 1000 * (height - z - edge)
    moment = (height - 1 / beta) * weight * 0.1 / np.sqrt(12 * 0.91)
    ours = -rest["meridional_bending"].item(0) * 0.01**2 / 6
    return np.abs(rest["hoop_stress"].values - hoop).max() / hoop.max(), abs(ours / moment - 1)


def period_gap(height: float) -> float:
    tank = uniform(height)
    sizes = {"radius": 10.0, "depth": height, "density": 1000.0, "thickness": 0.01}
    code = liquid.impulsive_period(**sizes, elastic_modulus=tank.elastic_modulus)
    return abs(uq.Wall.from_tank(tank).impulsive_period / code - 1)


def mesh_gap(refinement: float) -> float:
    """The worst of all demands, in both tanks and six earthquakes, against a refinement of 4."""
    gaps = []
    for tank in tanks().values():
        one, fine = (
            uq.Wall.from_tank(replace(tank, shell=replace(tank.shell, refinement=size)))
            for size in (refinement, 4)
        )
        for motion in uq.paired_motions(uq.p695_records())[::4]:
            found, best = one.peaks(motion), fine.peaks(motion)
            gaps += [abs(found[name] / best[name] - 1) for name in best]
    return max(gaps)


def beside_refined(folder: str) -> None:
    plan, data = prepare("refined-shell"), studies.load(folder).data
    levels, measure = np.geomspace(0.03, 2, 60), plan.study.analysis.intensity_measure
    for (design, tank), group in zip(tanks().items(), ("", "alternatives/stiffened/"), strict=True):
        demands = [uq.peak_demands(tank, m, levels / measure.of(m)) for m in plan.motions]
        for name in STATES:
            ours = [np.interp(1, uq.utilisation(name, tank, one), levels) for one in demands]
            cells = data[f"{group}capacities"].to_dataset().sel(limit_state=name)
            ratios = np.exp(np.log(cells["intensity"]).mean("sample").values) / ours
            print(
                f"{design}, {name}: refined over built-in {np.exp(np.log(ratios).mean()):.2f} "
                f"({ratios.min():.2f} to {ratios.max():.2f}); "
                f"{float((cells['censoring'] != 0).mean()):.0%} censored"
            )


def main() -> bool:
    heights = (5, 7, 10, 15, 20, 25, 30)
    hoop, moment = np.max([static_gaps(height) for height in heights], axis=0)
    rows = {
        "hoop stress at rest": (hoop, 0.01),
        "moment at the clamped foot": (moment, 0.01),
        "impulsive period, H/R 0.5 to 3": (max(map(period_gap, heights)), 0.05),
        **{f"dry frequencies, {n}": (frequency_gap(t, 192, 32), 0.03) for n, t in tanks().items()},
        **{
            f"mesh refinement {size}": (mesh_gap(size), 0.01 / min(size, 1) ** 2)
            for size in (0.5, 1, 2)
        },
    }
    for name, (gap, target) in rows.items():
        print(f"{name}: {gap:.2%} (target {target:.0%})")
    for folder in sys.argv[1:]:
        beside_refined(folder)
    return all(gap <= target for gap, target in rows.values())


if __name__ == "__main__":
    sys.exit(not main())
