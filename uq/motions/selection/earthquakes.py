"""The earthquakes that shake a site, as the spectra that they are expected to have there."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.errors import InputError, require_type
from uq.motions.selection.candidates import RIGID
from uq.motions.selection.disaggregation import Disaggregation
from uq.motions.selection.ground_models import ScenarioSpectrum, scenario_spectrum
from uq.motions.selection.targets import range_doubts

# A bin with less than this share of every level is not worth a spectrum.
_LEAST_SHARE = 1e-5


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """What shakes a site. Build it with :meth:`from_scenario` or :meth:`from_disaggregation`.

    Attributes
    ----------
    spectra
        The median spectrum of each kind of earthquake, with its scatter.
    shares
        Each one's part of the rate at which a level is exceeded, in shape (level, earthquake).
    levels
        Those intensities, rising. If it is None, one row of shares stands for all.
    notices
        What is doubtful in them.
    """

    spectra: tuple[ScenarioSpectrum, ...]
    shares: Array
    levels: Array | None = None
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for one in self.spectra:
            require_type("a scenario", one, ScenarioSpectrum, "See uq.scenario_spectrum.")
            if one.periods[0] > RIGID:
                raise InputError(
                    f"the spectrum starts at {one.periods[0]:g} s. Add the PGA, as period 0."
                )
        rows = 1 if self.levels is None else len(self.levels)
        shares = np.array(self.shares, dtype=float)
        if shares.shape != (rows, len(self.spectra)) or not (
            (shares >= 0).all() and shares.any(axis=1).all()
        ):
            raise InputError("give each level a share of 0 or more for each earthquake.")
        object.__setattr__(self, "shares", shares / shares.sum(axis=1, keepdims=True))

    @classmethod
    def from_scenario(cls, spectrum: ScenarioSpectrum) -> "Earthquakes":
        """One kind of earthquake, which gives the shape of the spectrum at all intensities.

        >>> import uq
        >>> far = uq.scenario_spectrum(magnitude=7.5, distance=80, vs30=400)
        >>> len(Earthquakes.from_scenario(far).spectra)
        1
        """
        outside = dict.fromkeys(getattr(spectrum, "outside", ()), 1.0)
        return cls((spectrum,), np.ones((1, 1)), None, tuple(range_doubts(outside)))

    @classmethod
    def from_disaggregation(
        cls,
        disaggregation: Disaggregation,
        *,
        vs30: float,
        mechanism: str = "strike-slip",
        model: str = "BSSA14",
    ) -> "Earthquakes":
        """Those of :func:`read_disaggregation`, at one or more levels of the hazard's measure.

        The other arguments are as in :func:`scenario_spectrum`.
        """
        require_type(
            "disaggregation", disaggregation, Disaggregation, "See uq.read_disaggregation."
        )
        bins = disaggregation.bins.fillna({"level": 0.0})
        table = bins.pivot_table("share", "level", ["magnitude", "distance"], "sum", fill_value=0.0)
        table = table.loc[:, table.max() >= _LEAST_SHARE]
        spectra = [
            scenario_spectrum(magnitude=m, distance=r, vs30=vs30, mechanism=mechanism, model=model)
            for m, r in table.columns
        ]
        outside = Counter[str]()
        for one, share in zip(spectra, table.mean(), strict=True):
            outside.update(dict.fromkeys(one.outside, share))
        levels = table.index.to_numpy(float)
        notices = (*disaggregation.notices, *range_doubts(outside))
        return cls(tuple(spectra), table.to_numpy(), levels if levels.all() else None, notices)
