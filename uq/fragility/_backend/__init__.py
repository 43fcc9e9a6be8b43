"""The fragility models in PyMC, their sampling and their diagnostics.

This is the only package that imports PyMC, nutpie or ArviZ. It works with PyMC 5 and 6.
"""

import warnings

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing")
    import arviz  # noqa: F401
