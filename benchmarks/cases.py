"""The tanks, records and studies that several benchmarks use."""

from pathlib import Path

import uq
from studies.file.catalogue import locate
from studies.plan.prepare import prepare


def broad_tank(**changes: object) -> uq.Tank:
    """A tank like the sliding study's."""
    courses = tuple(uq.Course(height=2.4, thickness=t / 1000) for t in (12, 10, 8, 7, 7))
    values = {
        "radius": 15.0,
        "courses": courses,
        "fill": 0.85,
        "liquid_density": 900.0,
        "elastic_modulus": 210e9,
        "yield_strength": 290e6,
        "base_thickness": 0.008,
        "friction": 0.4,
        "roof_mass": 45e3,
    }
    return uq.Tank(**values | changes)


def ten_motions(pga: float = 1.5) -> list[uq.Motion]:
    """Every fourth far-field component, scaled to ``pga`` [g], at which the tank slides."""
    return [uq.Motion((r.scaled(pga / r.pga),)) for r in uq.p695_records()[:40:4]]


def bundled_tank(name: str) -> uq.Tank:
    """The tank of a bundled study, such as ``anchored-a``, at its median inputs."""
    return prepare(name).model.tank({})


def resized_study(name: str, samples: int, folder: str) -> Path:
    """A bundled study of 128 samples, written to ``folder`` with this many."""
    study = Path(folder, "study.toml")
    study.write_text(locate(name).read_text().replace("samples = 128", f"samples = {samples}"))
    return study
