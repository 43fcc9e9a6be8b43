"""A stand-in for a large solver: one mass on an elastic, perfectly plastic spring."""

import math
import sys
from itertools import pairwise
from pathlib import Path


def peak_sway(given: dict[str, float], ground: list[float]) -> float:
    """The greatest displacement [m] under ``ground`` [m/s2], by central differences."""
    frequency = math.sqrt(given["stiffness"] / given["mass"])
    substeps = math.ceil(10 * frequency * given["step"])
    step, limit = given["step"] / substeps, given["strength"] / given["mass"]
    drag = given["damping"] * frequency * step
    sway = speed = force = peak = 0.0
    for first, second in pairwise(ground):
        for count in range(substeps):
            shaking = first + (second - first) * count / substeps
            speed = ((1 - drag) * speed - (force + shaking) * step) / (1 + drag)
            sway += speed * step
            force = max(-limit, min(limit, force + frequency**2 * speed * step))
            peak = max(peak, abs(sway))
    return peak


if __name__ == "__main__":
    lines = map(str.split, Path(sys.argv[1]).read_text().splitlines())
    motion = [float(line) for line in Path("motion_1.txt").read_text().split()]
    found = peak_sway({name: float(value) for name, value in lines}, motion)
    Path("peaks.txt").write_text(f"sway = {found}\n")
