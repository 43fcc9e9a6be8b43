"""The figures of Lee, Kim and Lee (2019)."""

from collections.abc import Iterator

import numpy as np

from studies.validation.row import Row, check
from uq._types import Array
from uq.fragility.demand_model import DemandModel

_SOURCE = "Lee 2019"
# Tables 4 and 5: k, p and the demand's beta, then the capacity's median and beta.
_MODELS = {
    "unstiffened": (0.0260, 0.3335, 0.2011, 0.0151, 0.1368),
    "ring-stiffened": (0.0155, 0.2942, 0.1550, 0.0103, 0.1102),
    "elephant's foot": (35.5397, 0.1723, 0.3672, 36.5227, 0.0970),
    "yielding": (269.2661, 0.2402, 0.1128, 247.6041, 0.0699),
}
# Table 6, in thousandths, from 0.10 to 0.40 g.
_BUCKLING = {
    "unstiffened": (178, 251, 323, 391, 454, 512, 563, 610, 651, 688, 721, 750, 775, 798, 818, 836),
    "ring-stiffened": (
        79,
        129,
        186,
        246,
        307,
        366,
        423,
        476,
        526,
        571,
        612,
        650,
        684,
        715,
        743,
        767,
    ),
}


def lee_rows() -> Iterator[Row]:
    """Table 6, and the two gaps between the limit states."""
    for tank, printed in _BUCKLING.items():
        for level, value in zip(np.linspace(0.1, 0.4, 16), printed, strict=True):
            quantity = f"Table 6, elastic buckling at {level:.2f} g, {tank}"
            yield check(_SOURCE, quantity, value / 1000, _probability(tank, level), 0.002)
    gap = _probability("unstiffened", 0.38) - _probability("yielding", 0.38)
    yield check(_SOURCE, "Elastic buckling less yielding, at 0.38 g", 0.687, gap, 0.002)
    gap = _probability("unstiffened", 0.58) - _probability("elephant's foot", 0.58)
    note = "The printed gap to elephant's foot does not follow from the paper's Tables 4 and 5."
    quantity = "Elastic buckling less elephant's foot, at 0.58 g"
    yield Row(_SOURCE, quantity, 0.501, float(gap), None, None, note)


def _probability(name: str, level: float) -> Array:
    k, p, beta, capacity, spread = _MODELS[name]
    model = DemandModel(k=k, p=p, beta=beta)
    return model.probability(level, capacity=capacity, capacity_beta=spread)
