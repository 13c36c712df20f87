"""The names that `caos_core` offers."""

from caos_core.domain import (
    Choice,
    Domain,
    Integer,
    LinearConstraint,
    Parameter,
    Point,
    Real,
    Value,
)
from caos_core.errors import CaosError, InputError, RunError
from caos_core.estimates import Estimate, Measurement
from caos_core.function_model import FunctionModel
from caos_core.goals import Objective, Requirement
from caos_core.hooks import hookimpl
from caos_core.model import Model, Outcome, Solution
from caos_core.optimiser import Abilities, Context, Optimiser, Result
from caos_core.registry import Registry
from caos_core.scenario.decisions import Decidable, Decision
from caos_core.scenario.loading import load
from caos_core.scenario.scenario import Scenario
from caos_core.sections import Chart, Section, Series, Table, Text
from caos_core.settings import Settings

__all__ = [
    "Abilities",
    "CaosError",
    "Chart",
    "Choice",
    "Context",
    "Decidable",
    "Decision",
    "Domain",
    "Estimate",
    "FunctionModel",
    "InputError",
    "Integer",
    "LinearConstraint",
    "Measurement",
    "Model",
    "Objective",
    "Optimiser",
    "Outcome",
    "Parameter",
    "Point",
    "Real",
    "Registry",
    "Requirement",
    "Result",
    "RunError",
    "Scenario",
    "Section",
    "Series",
    "Settings",
    "Solution",
    "Table",
    "Text",
    "Value",
    "hookimpl",
    "load",
]
