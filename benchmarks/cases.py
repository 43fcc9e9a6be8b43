"""The tanks, records and studies that several benchmarks use."""

import re
import tomllib
from pathlib import Path

import studies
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


def plain_text(name: str) -> str:
    """A bundled study in format 1, with an exact model and hazard and the records' own spectra.

    Checks of the analyses and the fits use it, so that nothing else moves their rates.
    """
    text = locate(name).read_text("utf-8").replace("format = 2", "format = 1")
    text = text.replace('components = "pair"      #', 'components = "single"    #')
    table = r"# What shakes.*\n\[hazard.earthquakes\]\n.*\n.*\n"
    return re.sub(rf"(?m)^({table}|(earthquakes|dispersion) = .*\n)", "", text)


def plain_study(name: str) -> studies.Study:
    """The study of :func:`plain_text`."""
    return studies.Study.from_dict(tomllib.loads(plain_text(name)), locate(name).parent)


def resized_study(name: str, samples: int, folder: str) -> Path:
    """The plain form of a bundled study of 128 samples, written to ``folder`` with this many."""
    study = Path(folder, "study.toml")
    study.write_text(plain_text(name).replace("samples = 128", f"samples = {samples}"))
    return study
