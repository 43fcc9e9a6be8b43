"""What a report says of the model. It has only what the results have stored."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from studies.models.tank.part import Shown, Stored
from studies.models.tank.parts import PARTS
from uq.tanks.limit_states import LIMIT_STATES, lost

State = Mapping[str, Any]
"""The summary's entry for a limit state."""


def assumptions(settings: Stored, states: Sequence[State]) -> dict[str, str]:
    """Sentences by their headings."""
    if (own := settings["model"]) is None:
        types = [state["type"] for state in states]
        return {k: v for part in PARTS for k, v in part.assumptions(settings, types).items()}
    source = f"the function {own['function']}" if own["function"] else "an outside solver"
    text = f"The demands are those of {source}. Its own assumptions are not known to this report."
    if any(state.get("criterion") == "budiansky_roth" for state in states):
        text += (
            " Buckling is the kink in each record's peak displacement against intensity (Budiansky "
            "and Roth), which is known only to lie between two levels."
        )
    return {"Model.": text}


def unassessed(settings: Stored, states: Sequence[State]) -> list[str]:
    """The kinds of damage that the tank may suffer, and for which it has no limit state."""
    types = {state["type"] for state in states}
    kinds = (
        [] if settings["model"] else [k for part in PARTS for k in part.damage(settings).items()]
    )
    return [name for name, own in kinds if types.isdisjoint(own)]


def meaning(state: State) -> str:
    """What happens when a limit state is reached."""
    if state.get("criterion") == "budiansky_roth":
        return f"the demand {state['demand']} jumps as the shaking grows"
    if state["demand"]:
        return f"the demand {state['demand']} reaches its capacity"
    return LIMIT_STATES[state["type"]].description


def shown_demands(settings: Stored, demands: xr.Dataset) -> dict[str, Shown]:
    """How to draw each of the demands that are worth drawing."""
    if settings["model"]:
        return {str(n): Shown(str(n), one.attrs.get("units", "SI")) for n, one in demands.items()}
    shown = {name: how for part in PARTS for name, how in part.shown.items() if name in demands}
    return {name: how for name, how in shown.items() if settings["slides"] or name != "sliding"}


def stopped_short(settings: Stored, demands: xr.Dataset) -> NDArray[np.bool_]:
    """The analyses that lost the tank, and so have no true peaks."""
    return lost({} if settings["model"] else {str(n): one.values for n, one in demands.items()})
