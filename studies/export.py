"""The curves of a results folder, as other programs need them."""

from collections.abc import Sequence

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
    summary, cells = results.summary, results.data["capacities"].to_dataset()
    if "tank" in cells.dims:
        tanks = {str(name): cells.sel(tank=name) for name in cells["tank"].to_numpy()}
        tested = cells.attrs["tested"]
    else:
        tanks, tested = {"tank": cells}, results.data["demands"]["level"].to_numpy()[[0, -1]]

    def curve(tank: str, states: Sequence[str]) -> uq.FragilityCurve | None:
        members = [_capacities(results, tanks[tank].sel(limit_state=s), tested) for s in states]
        union = uq.union_capacities(members)
        if (found := uq.mean_curve(union)) is None and (union.censoring != ABOVE).any():
            raise InputError(
                f"{tank}, {states[0]}: too few IDA curves cross it inside the levels to give a "
                "curve. Widen the range of levels."
            )
        return found

    if summary["damage_states"]:
        names = summary["damage_states"]["names"]
        return {tank: {s: curve(tank, names[i:]) for i, s in enumerate(names)} for tank in tanks}
    return {
        f"{tank}.{state}": {"failure": curve(tank, [state])}
        for tank in tanks
        for state in cells["limit_state"].to_numpy().tolist()
    }


def _capacities(results: Results, cells: xr.Dataset, tested: Sequence[float]) -> uq.Capacities:
    return uq.Capacities(
        intensity=cells["intensity"].to_numpy().astype(float),
        censoring=cells["censoring"].to_numpy(),
        recordings=tuple(results.data["records"]["recording"].to_numpy().tolist()),
        measure=uq.IntensityMeasure(results.summary["intensity_measure"]),
        tested=(float(tested[0]), float(tested[1])),
    )
