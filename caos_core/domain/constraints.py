"""Linear constraints between parameters."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY
from functools import cached_property

from pydantic.dataclasses import dataclass

from caos_core.domain.parameters import CONFIG, Value
from caos_core.errors import InputError

ROUNDING = 1e-9  # So that 0.1 + 0.2 fits a budget of 0.3.


@dataclass(frozen=True, config=CONFIG)
class LinearConstraint:
    """`min <= sum(coefficient * parameter) <= max`, with one bound or both."""

    coefficients: dict[str, float]
    _: KW_ONLY
    min: float | None = None
    max: float | None = None
    name: str | None = None
    """What messages call it, such as "the fleet of 25"."""

    def __post_init__(self) -> None:
        if self.min is None and self.max is None:
            raise InputError("a constraint needs min, max or both")
        if self.bounds[0] > self.bounds[1]:
            raise InputError(f"the range is empty: min {self.min} is above max {self.max}")

    @cached_property
    def bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.min is None else self.min,
            math.inf if self.max is None else self.max,
        )

    def excess(self, point: Mapping[str, Value]) -> float:
        """How far the sum is above `max` (positive) or below `min` (negative); 0 if it holds."""
        total = sum(weight * float(point[name]) for name, weight in self.coefficients.items())
        low, high = self.bounds
        excess = total - min(max(total, low), high)
        return excess if abs(excess) > max(ROUNDING, 1e-13 * abs(total)) else 0.0

    def __str__(self) -> str:
        if self.name:
            return self.name
        terms = " + ".join(
            name if weight == 1 else f"{weight:g} * {name}"
            for name, weight in self.coefficients.items()
        )
        low = "" if self.min is None else f"{self.min:g} <= "
        return low + terms + ("" if self.max is None else f" <= {self.max:g}")
