"""Studies that run in a second or two. By stripes, they need no sampler."""

import studies

TANK = {
    "format": 1,
    "tank": {
        "radius": "10 m",
        "height": "10 m",
        "fill": 0.85,
        "courses": [{"thickness": "12 mm"}, {"thickness": "10 mm"}],
        "liquid": {"density": "1000 kg/m^3"},
        "steel": {"elastic_modulus": "210 GPa", "yield_strength": "275 MPa"},
        "base": {"support": "sliding", "thickness": "8 mm", "friction": 0.3},
    },
    "limit_states": {
        "sliding": {"capacity": {"distribution": "lognormal", "median": "5 cm", "beta": 0.3}},
        "overtopping": {},
    },
    "motions": {"set": "far-field", "count": 8},
    "analysis": {
        "procedure": "multiple_stripe",
        "intensity_measure": "PGA",
        "levels": {"from": "0.05 g", "to": "3 g", "count": 10},
        "samples": 8,
    },
    "hazard": {"intensity_measure": "PGA", "k0": 1e-4, "k1": 2.5, "k2": 0.2},
    "fit": {"draws": 50, "chains": 2},
}


def small(changes=(), folder="."):
    return studies.Study.from_dict(TANK, folder).with_values(dict(changes))


def farm(folder, rows, changes=()):
    """The class curves are all that needs a sampler; see the fixture no_class_curves."""
    (folder / "tanks.csv").write_text(rows)
    keys = {"inventory": "tanks.csv", "analysed_samples": 1}
    return small({"farm": keys, "analysis.procedure": "ida", **dict(changes)}, folder)


def codes(results, severity):
    return [one["code"] for one in results.summary["notices"] if one["severity"] == severity]
