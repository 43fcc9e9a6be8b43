"""The figures of Bakalis et al.: the strip's closed form, and their Table 5."""

import math
from collections.abc import Iterator
from pathlib import Path

import uq
from studies.plan.prepare import available_cores, prepare
from studies.running.simulation import simulate
from studies.running.work import Work
from studies.validation.row import Row, check
from uq.tanks.strip import WallEdge

_SOURCE = "Bakalis"
_MODES = {
    "overtopping": "SL",
    "sloshing_damage": "SL",
    "plastic_rotation": "PL",
    "plate_rupture": "PL",
    "elephant_foot": "EFB",
    "anchor_yield": "AN",
    "anchor_fracture": "AN",
    None: "none",
}
# For DS1 to DS3: the medians [g], the dispersions and the dominant modes. Then the order.
TABLE_5 = {
    "unanchored-a": ((0.507, 0.069, 0.109), (0.878, 0.447, 0.477), "SL, PL, none", "2-3-1"),
    "anchored-a": ((0.139, 0.246, 0.303), (0.386, 0.250, 0.298), "AN, none, none", "1-2-3"),
    "unanchored-b": ((0.507, 0.117, 0.121), (0.780, 0.554, 0.417), "SL, PL, EFB", "3-2-1"),
    "anchored-b": ((0.322, 0.577, 0.724), (0.532, 0.515, 0.349), "none, none, EFB", "1-2-3"),
    "unanchored-c": ((0.512, 0.098, 0.042), (0.627, 0.788, 0.921), "SL, PL, EFB", "3-2-1"),
    "anchored-c": ((0.164, 0.369, 0.285), (0.436, 0.323, 0.665), "AN, none, EFB", "1-3-2"),
}
_CAUSES = (
    "The paper does not give its anchors, damping or annular plate's width, and leaves out the "
    "sloshing moment. The modes are sloshing (SL), plastic rotation (PL), elephant's foot (EFB) "
    "and anchors (AN)."
)


def bakalis_rows() -> Iterator[Row]:
    """Every row. Table 5 runs the six bundled studies, without their fits."""
    yield from _two_hinges()
    for name in TABLE_5:
        yield from _table_5(name)


def _two_hinges() -> Iterator[Row]:
    # The limit: stiff steel on a stiff floor, clamped by a wall that gives no radial restraint.
    thickness, strength, pressure = 0.008, 235e6, 150e3
    strip = uq.Strip(
        thickness=thickness,
        length=3.0,
        pressure=pressure,
        elastic_modulus=2e13,
        yield_strength=strength,
        foundation_modulus=1e15,
        wall=WallEdge(rigidity=1e14, decay=1e-5, expansion=0.0),
    )
    found = strip.lift([0.01], refinement=2)
    force = thickness * math.sqrt(strength * pressure)
    length = (1 + 1 / math.sqrt(2)) * force / pressure
    quantity = "Strip with two hinges, {}: closed form"
    yield check(
        _SOURCE, quantity.format("hold-down [N/m]"), force, found.resistance[0], 0.01 * force
    )
    yield check(
        _SOURCE, quantity.format("lifted length [m]"), length, found.lifted_length[0], 0.02 * length
    )


def _table_5(name: str) -> Iterator[Row]:
    medians, betas, modes, order = TABLE_5[name]
    members = damage_capacities(name)
    states = {state: uq.union_capacities(list(some.values())) for state, some in members.items()}
    our_modes = ", ".join(_MODES[uq.failure_modes(some).dominant] for some in members.values())
    our_order = "-".join(state[-1] for state in uq.state_order(states).order)
    note = (
        f"Table 5, {name}: dominant modes {modes}, and ours {our_modes}; "
        f"order {order}, and ours {our_order}."
    )
    for (state, capacities), median, beta in zip(states.items(), medians, betas, strict=True):
        curve = uq.mean_curve(capacities)
        found, spread = (curve.median, curve.beta) if curve else (math.nan, math.nan)
        where = f"Table 5, {name}, {state}"
        yield Row(_SOURCE, f"{where} median [g]", median, found, None, None, _CAUSES)
        yield Row(_SOURCE, f"{where} beta", beta, spread, None, None, note)


def damage_capacities(study: str | Path) -> dict[str, dict[str, uq.Capacities]]:
    """The capacities of each damage state's members, from the study's analyses alone."""
    plan = prepare(study)
    found, systems = simulate(plan, Work(available_cores())).observed, plan.study.damage.states
    return {state: {one: found[one] for one in some} for state, some in systems.items()}
