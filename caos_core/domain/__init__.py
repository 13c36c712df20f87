"""Declared search spaces."""

from caos_core.domain.constraints import LinearConstraint
from caos_core.domain.domain import Domain
from caos_core.domain.parameters import Choice, Integer, Parameter, Point, Real, Value

__all__ = ["Choice", "Domain", "Integer", "LinearConstraint", "Parameter", "Point", "Real", "Value"]
