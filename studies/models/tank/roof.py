"""The liquid's surface: free, or under a floating roof."""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np

import uq
from studies.file.tank_section import Tank
from studies.file.tank_study import TankSettings
from studies.models.protocol import Motions
from studies.models.tank.part import Part, Shown, Stored, Tanks, Values, percent, table_of
from studies.notices import Notice, from_library
from uq.motions.coverage import coverage_warnings

_SECONDS_FOR_EIGHT_MODES = 2e-3


class Roof(Part):
    gives_waves = True
    shown: ClassVar = {
        "wave_height": Shown("Wave height", "m"),
        "code_wave_height": Shown("Wave by the code formula", "m"),
        "free_wave_height": Shown("Wave without the roof", "m"),
    }

    def build(self, keys: Tank, values: Values) -> dict[str, Any]:
        floating = None
        if roof := keys.floating_roof:
            ring = table_of(values, "tank.floating_roof.pontoon")
            floating = uq.FloatingRoof(
                **table_of(values, "tank.floating_roof"),
                pontoon=uq.Pontoon(**ring) if ring else None,
                modes=roof.modes,
                large_deflection=roof.large_deflection,
            )
        return {"floating_roof": floating, "sloshing_modes": keys.sloshing_modes}

    def is_linear(self, keys: Tank) -> bool:
        return not (keys.floating_roof and keys.floating_roof.large_deflection)

    def seconds(self, tanks: Tanks, motions: Motions) -> float:
        if not ((roof := tanks.study.tank.floating_roof) and roof.large_deflection):
            return 0.0
        return _SECONDS_FOR_EIGHT_MODES * (roof.modes / 8) ** 4 * len(motions[0].components) ** 1.5

    def notices(self, tanks: Tanks, motions: Motions) -> list[Notice]:
        periods, notices = np.asarray(tanks.drawn.sloshing_period), []
        if longest := float(np.max(periods, where=np.isfinite(periods), initial=0.0)):
            warnings = coverage_warnings(motions, longest, subject="the sloshing period")
            notices += from_library(warnings, subject="sloshing")
        if tanks.drawn.floating_roof and (above := np.mean(tanks.drawn.freeboard <= 0)):
            text = (
                f"In {percent(above)} of the cases the floating roof's rim is above the wall at "
                "rest, which counts as overtopping. Check the fill and the rim."
            )
            notices.append(Notice("rim_above_wall", "caution", text))
        return notices

    def inputs(self, study: TankSettings) -> dict[str, object]:
        if roof := study.tank.floating_roof:
            return {
                "tank.floating_roof.modes": roof.modes,
                "tank.floating_roof.large_deflection": str(roof.large_deflection).lower(),
            }
        return {"tank.sloshing_modes": modes} if (modes := study.tank.sloshing_modes) > 1 else {}

    def choices(self, keys: Tank) -> dict[str, object]:
        roof = keys.floating_roof
        return {"floating_roof.large_deflection": roof and roof.large_deflection}

    def describe(self, keys: Tank) -> dict[str, Any]:
        roof = keys.floating_roof
        floating = roof and roof.model_dump(include={"modes", "large_deflection"})
        return {"floating_roof": floating, "sloshing_modes": keys.sloshing_modes}

    def assumptions(self, settings: Stored, types: Collection[str]) -> dict[str, str]:
        if roof := settings["floating_roof"]:
            stiffening = "with" if roof["large_deflection"] else "without"
            text = (
                f"is a uniform plate that stays on the liquid, in {roof['modes']} modes, "
                f"{stiffening} the stiffening of large deflections. It moves as if the tank were "
                "rigid and fixed to the ground. Overtopping is the top of its rim reaching the top "
                "of the wall. Damage to the pontoon, sinking and rim fires are not modelled."
            )
            return {"The floating roof": text}
        if (modes := settings["sloshing_modes"]) > 1:
            text = (
                f"is that of a free surface in {modes} modes, in a rigid tank that is fixed to the "
                "ground."
            )
            return {"The wave": text}
        text = (
            "is that of the first sloshing mode, as in the design codes. Higher modes add to it, "
            "most in broad tanks, so overtopping is more frequent than shown unless its capacity "
            "factor allows for them. A roof has no effect on it."
        )
        return {"The wave": text} if "overtopping" in types else {}

    def damage(self, settings: Stored) -> dict[str, tuple[str, ...]]:
        return {"overtopping": ("overtopping", "overtopping_code", "overtopping_free_surface")}
