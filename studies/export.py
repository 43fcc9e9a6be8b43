"""The curves of a results folder, as other programs need them."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

import uq
from studies.results import Results
from uq import InputError
from uq.fragility.capacities import ABOVE

Curves = dict[str, dict[str, uq.FragilityCurve | None]]


def exported_curves(results: Results) -> Curves:
    """By tank, the mean curve of each damage state or worse.

    With no damage states, each limit state is an item of its own, with the one state ``failure``.
    """
    if (summary := results.summary)["cases"]:
        return _of_cases(results)
    cells = results.data["capacities"].to_dataset()
    if "tank" in cells.dims:
        tanks = {str(name): cells.sel(tank=name) for name in cells["tank"].to_numpy()}
        tested = cells.attrs["tested"]
    else:
        tanks, tested = {"tank": cells}, results.data["demands"]["level"].to_numpy()[[0, -1]]

    def curve(tank: str, states: Sequence[str]) -> uq.FragilityCurve | None:
        cases = [tanks[tank].sel(limit_state=state) for state in states]
        members = [_capacities(results.data, summary, one, tested) for one in cases]
        return _curve(f"{tank}, {states[0]}", uq.union_capacities(members))

    if summary["damage_states"]:
        names = summary["damage_states"]["names"]
        return {tank: {s: curve(tank, names[i:]) for i, s in enumerate(names)} for tank in tanks}
    return {
        f"{tank}.{state}": {"failure": curve(tank, [state])}
        for tank in tanks
        for state in cells["limit_state"].to_numpy().tolist()
    }


def _of_cases(results: Results) -> Curves:
    """Each limit state at each filling level is an item, unless it is too rare for a curve."""
    curves: Curves = {}
    for number, case in enumerate(results.summary["cases"]):
        data = results.data[f"cases/{number}"]
        cells, tested = (
            data["capacities"].to_dataset(),
            data["demands"]["level"].to_numpy()[[0, -1]],
        )
        level = "" if case["fill"] is None else f".{100 * case['fill']:g}".replace(".", "_")
        for state in case["limit_states"]:
            if state["type"] not in ("union", "damage_state"):
                found = _capacities(data, case, cells.sel(limit_state=state["name"]), tested)
                name = f"tank{level}.{state['name']}"
                if state["status"] != "negligible" or uq.mean_curve(found):
                    curves[name] = {"failure": _curve(name, found)}
    return curves


def _curve(name: str, capacities: uq.Capacities) -> uq.FragilityCurve | None:
    if (found := uq.mean_curve(capacities)) is None and (capacities.censoring != ABOVE).any():
        raise InputError(
            f"{name}: too few IDA curves cross it inside the levels to give a curve. Widen the "
            "range of levels."
        )
    return found


def _capacities(
    data: Any, summary: dict[str, Any], cells: xr.Dataset, tested: Any
) -> uq.Capacities:
    return uq.Capacities(
        intensity=cells["intensity"].to_numpy().astype(float),
        censoring=cells["censoring"].to_numpy(),
        recordings=tuple(data["records"]["recording"].to_numpy().tolist()),
        measure=uq.IntensityMeasure(summary["intensity_measure"]),
        tested=(float(tested[0]), float(tested[1])),
    )
