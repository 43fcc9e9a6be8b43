"""Published fragility of tanks on the ground, in PGA, for comparison with a study's own."""

from uq.errors import InputError
from uq.fragility.curve import FragilityCurve
from uq.motions.intensity import IntensityMeasure

_STATES = ("slight", "moderate", "extensive", "complete")
# Median [g] and beta of each state or worse, from FEMA's Hazus and the American Lifelines Alliance
# (2001). Both were taken from secondary sources, and not checked against the originals.
_MODELS = {
    "Hazus, anchored steel": ((0.30, 0.60), (0.70, 0.60), (1.25, 0.65), (1.60, 0.60)),
    "Hazus, unanchored steel": ((0.15, 0.70), (0.35, 0.75), (0.68, 0.75), (0.95, 0.70)),
    "ALA 2001, all tanks": ((0.38, 0.80), (0.86, 0.80), (1.18, 0.61), (1.16, 0.07)),
    "ALA 2001, 60% full or more": ((0.22, 0.80), (0.70, 0.80), (1.09, 0.80), (1.16, 0.41)),
}


def published_curves(model: str) -> dict[str, FragilityCurve]:
    """The curves of a model by state, mildest first. Those of ALA cross.

    >>> published_curves("Hazus, unanchored steel")["extensive"].median
    0.68
    """
    if model not in _MODELS:
        raise InputError(f"the model {model!r} is unknown. Use one of {list(_MODELS)}.")
    return {
        state: FragilityCurve(median=median, beta=beta, measure=IntensityMeasure("PGA"))
        for state, (median, beta) in zip(_STATES, _MODELS[model], strict=True)
    }
