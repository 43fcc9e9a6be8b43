"""A floating roof, and the uniform plate that stands for it."""

from dataclasses import dataclass, field

import numpy as np

from uq._types import Value
from uq.errors import InputError, require_count, require_type
from uq.tanks.samples import SHARED, require_positive

MOST_MODES = 40


@dataclass(frozen=True, eq=False, kw_only=True)
class Pontoon:
    """The ring around a deck, of a radial ``width`` [m].

    ``area`` [m2] is that of the material in its cross-section, and ``second_moment`` [m4] is about
    the deck's middle plane.
    """

    width: Value
    area: Value
    second_moment: Value
    elastic_modulus: Value = 210e9
    poisson: Value = 0.3
    density: Value = 7850.0

    def __post_init__(self) -> None:
        require_positive(self, may_be_zero=("poisson",))
        _require_poisson(self.poisson)


@dataclass(frozen=True, eq=False, kw_only=True)
class UniformPlate:
    """A plate's ``thickness`` [m], ``elastic_modulus`` [Pa], ``poisson`` and ``density`` [kg/m3].

    ``stretching`` [N/m] is the modulus times the mean thickness of the real material.
    """

    thickness: Value
    elastic_modulus: Value
    poisson: Value
    density: Value
    stretching: Value

    @property
    def rigidity(self) -> Value:
        """Bending stiffness [N m]."""
        return self.elastic_modulus * self.thickness**3 / (12 * (1 - self.poisson**2))


@dataclass(frozen=True, eq=False, kw_only=True)
class FloatingRoof:
    """A deck of a ``thickness`` [m] that floats on the liquid, in SI. Numbers may be arrays.

    The top of its outer ``rim`` is that far above the liquid at rest. ``damping`` is the Rayleigh
    ratio in the first and the third of its ``modes``. ``large_deflection`` adds the deck's
    stretching, which is cubic in its displacement.
    """

    thickness: Value
    rim: Value
    elastic_modulus: Value = 210e9
    poisson: Value = 0.3
    density: Value = 7850.0
    pontoon: Pontoon | None = None
    damping: Value = 0.025
    modes: int = field(default=8, metadata=SHARED)
    large_deflection: bool = field(default=True, metadata=SHARED)

    def __post_init__(self) -> None:
        if self.pontoon is not None:
            require_type("pontoon", self.pontoon, Pontoon, "Give uq.Pontoon(...), or None.")
        require_type("large_deflection", self.large_deflection, bool, "Give True or False.")
        require_modes("modes", self.modes)
        require_positive(self, may_be_zero=("rim", "poisson", "density", "damping"))
        _require_poisson(self.poisson)

    def uniform_plate(self, radius: Value) -> UniformPlate:
        """The plate of the same mass and, by Eq. 43 of Caprinozzi (2021), the same rigidity.

        Its modulus and Poisson's ratio are the means of deck and pontoon, by volume.
        """
        if (ring := self.pontoon) is None:
            return UniformPlate(
                thickness=self.thickness,
                elastic_modulus=self.elastic_modulus,
                poisson=self.poisson,
                density=self.density,
                stretching=self.elastic_modulus * self.thickness,
            )
        if np.any(np.asarray(ring.width) >= radius):
            raise InputError(
                f"floating_roof.pontoon.width: {np.max(ring.width):g} m reaches the tank's centre. "
                "Give the ring's width from the wall inwards."
            )
        # Volumes for each unit of the roof's area.
        across = 2 * radius - ring.width
        of_deck = self.thickness * (1 - ring.width / radius) ** 2
        of_ring = ring.area * across / radius**2
        share = of_ring / (of_deck + of_ring)
        modulus = self.elastic_modulus + share * (ring.elastic_modulus - self.elastic_modulus)
        poisson = self.poisson + share * (ring.poisson - self.poisson)
        cube = self.thickness**3 + 12 * (1 - poisson**2) * ring.second_moment / across
        return UniformPlate(
            thickness=np.cbrt(cube),
            elastic_modulus=modulus,
            poisson=poisson,
            density=(of_deck * self.density + of_ring * ring.density) / np.cbrt(cube),
            stretching=modulus * (of_deck + of_ring),
        )


def require_modes(name: str, count: int) -> None:
    """Refuse a number of modes that is not from 1 to the most that is supported."""
    require_count(name, count, 1)
    if count > MOST_MODES:
        raise InputError(f"{name}: {count} is more than the {MOST_MODES} supported. Use fewer.")


def _require_poisson(poisson: Value) -> None:
    if np.max(poisson) >= 0.5:
        raise InputError(f"poisson: {np.max(poisson):g} is impossible. It must be below 0.5.")
