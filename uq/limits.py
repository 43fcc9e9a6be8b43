"""Limits on the size of what is read and run. Each is far above real use, and can be raised."""

import os
from dataclasses import dataclass

from uq.errors import InputError


@dataclass(frozen=True)
class Limit:
    """At most ``default`` of some ``unit``, unless the environment ``variable`` gives a number."""

    variable: str
    default: int
    unit: str

    def require(self, count: float, subject: str) -> None:
        """Refuse a ``subject`` that has more."""
        text = os.environ.get(self.variable) or str(self.default)
        try:
            most = float(text)
        except ValueError:
            most = 0.0
        if not most > 0:
            raise InputError(f"{self.variable} is {text!r}. Set it to a number above 0.")
        if count > most:
            raise InputError(
                f"{subject} has {count:,.0f} {self.unit}, and the limit is {most:,.10g}. If "
                f"that is meant, set the environment variable {self.variable} to a higher number."
            )


FILE_SIZE = Limit("TANKUQ_MAX_FILE_MB", 250, "MB")
POINTS = Limit("TANKUQ_MAX_POINTS", 2_000_000, "points")
ANALYSES = Limit("TANKUQ_MAX_ANALYSES", 200_000_000, "analyses")
DRAWS = Limit("TANKUQ_MAX_DRAWS", 1_000_000, "draws")
