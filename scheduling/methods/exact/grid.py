"""CP-SAT counts in whole numbers, so times and rates are put on grids of decimals."""

from typing import NamedTuple

import numpy as np

from scheduling.kernels.layout import Floats


class Grid(NamedTuple):
    """`is_exact` says that every value it was made for lies on it."""

    per_unit: float
    is_exact: bool

    @classmethod
    def fitting(cls, values: Floats, largest: float, most_steps: float) -> "Grid":
        """The coarsest grid that holds the values, or the finest within `most_steps`."""
        finest = int(np.floor(np.log10(most_steps / largest))) if largest > 1e-100 else 0
        for decimals in range(min(0, finest), finest + 1):
            scaled = values * 10.0**decimals
            if np.allclose(scaled, scaled.round(), rtol=1e-12, atol=0):
                return cls(10.0**decimals, is_exact=True)
        return cls(10.0**finest, is_exact=False)

    def steps(self, value: float) -> int:
        return round(float(value) * self.per_unit)
