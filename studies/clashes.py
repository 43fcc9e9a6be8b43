"""A user's file that has the name of one of tankuq's packages, and would take its place."""

from importlib.util import find_spec
from pathlib import Path


def require_own_packages() -> None:
    """Python looks in a script's folder first, so a surrogates.py there would hide ours."""
    for name in ("uq", "surrogates"):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).parents[1] != Path(__file__).parents[1]:
            raise ImportError(
                f"{spec.origin} clashes with tankuq's own package {name}, and Python imports it "
                f"in place of that. Rename it, for example to my_{name}."
            )
