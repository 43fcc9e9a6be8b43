"""The features that cannot be in one study, each with its reason. All others go together."""

from collections.abc import Collection
from typing import NamedTuple

from studies.file.keys import KeyProblem

# Each feature: the key that asks for it, and its name in a sentence.
FEATURES = {
    "filling": ("filling", "[filling]"),
    "shaking": ("shaking", "[[shaking]]"),
    "stripes": ("analysis.procedure", "stripes"),
    "ida": ("analysis.procedure", 'the procedure "ida"'),
    "selection": ("selection", "[selection]"),
    "surrogate": ("analysis.method", "a surrogate"),
    "active": ("analysis.method", "active learning"),
    "interpolation": ("analysis.failed_runs", "interpolated runs"),
    "measures": ("analysis.compare_measures", "a ranking of measures"),
    "left_out": ("motions.filtered", "leaving records out"),
    "site": ("hazard", "earthquakes or other measures"),
    "farm": ("farm", "[farm]"),
    "surface": ("surface", "[surface]"),
    "evidence": ("evidence", "[evidence]"),
    "sweep": ("sweep", "[sweep]"),
    "own_model": ("model", "a [model] of your own"),
    "solver": ("model", "an outside solver"),
    "frame": ("tank.frame", "a frame"),
    "curve": ("tank.base.moment_rotation", "a given moment-rotation curve"),
}
_CASES = ("filling", "shaking", "stripes")


class Refusal(NamedTuple):
    """None of the ``features`` goes with any of the ``others``."""

    features: tuple[str, ...]
    others: tuple[str, ...]
    reason: str


REFUSALS = (
    Refusal(
        ("surrogate", "active", "interpolation", "measures"),
        ("stripes",),
        "This needs each record at every level, and each stripe has its own records. Use the "
        'procedure "ida".',
    ),
    Refusal(
        ("site",),
        ("stripes",),
        "These correct each record's capacity, which stripes do not give. Put the earthquakes in "
        "[selection], so that the records match them.",
    ),
    Refusal(
        ("selection",),
        ("ida",),
        "An IDA scales one set of records to all levels, and a set matches its target at one. Use "
        '"multiple_stripe" or "single_stripe". For one set to scale, see `tankuq select`.',
    ),
    Refusal(
        ("stripes", "shaking", "left_out", "measures"),
        ("farm",),
        "Failures in one earthquake are counted from every tank under every record, in one "
        "measure. Study such a tank by itself.",
    ),
    Refusal(
        ("filling",),
        ("farm",),
        "The tanks are not all at one level at one time. Give tank.fill an aleatory distribution, "
        "or the inventory a column fill.",
    ),
    Refusal(
        ("surrogate", "active"),
        ("farm",),
        'A tank of a farm has too few analysed samples to learn from. Use "direct".',
    ),
    Refusal(
        ("own_model", "frame", "curve"),
        ("farm",),
        "It describes a tank of one size, and the inventory gives many. Study each by itself.",
    ),
    Refusal(
        ("surface", "evidence", "sweep"),
        _CASES,
        "This is of a tank with one fragility curve for each state, under one set of records. Put "
        "it in a study with one filling level and one IDA.",
    ),
    Refusal(
        ("surface", "sweep"),
        ("farm",),
        "This varies the tank's inputs, and the inventory fixes them. Put it in another study.",
    ),
    Refusal(
        ("active",),
        ("filling", "shaking", "surface", "sweep"),
        "Its runs gather where one tank's rate under one hazard is decided, and say little of any "
        "other. Make a study for each.",
    ),
    Refusal(
        ("solver",),
        ("surface", "sweep"),
        "Those analyse other tanks than the study's, for which the solver has no runs. Give the "
        "model as a Python function.",
    ),
)


def require_combinable(present: Collection[str]) -> None:
    """Refuse the first pair of these features that do not go together."""
    for features, others, reason in REFUSALS:
        for first in (name for name in features if name in present):
            for second in (name for name in others if name in present):
                key, words = FEATURES[first]
                raise KeyProblem(key, f"{words} cannot go with {FEATURES[second][1]}. {reason}")
