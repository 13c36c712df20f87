"""The names that `caos_core` offers."""

from caos_core.checking import Check, check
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
from caos_core.evaluating import Comparison, compare, evaluate, write_trace
from caos_core.export import export_run
from caos_core.function_model import FunctionModel
from caos_core.goals import Objective, Requirement
from caos_core.hooks import hookimpl
from caos_core.model import Model, Outcome, Solution
from caos_core.optimiser import Abilities, Context, Optimiser, Result
from caos_core.plans import read_plan, write_plan
from caos_core.registry import Registry
from caos_core.results import Interrupted, RunResult
from caos_core.running import resume, run
from caos_core.scenario.decisions import Decidable, Decision
from caos_core.scenario.loading import load
from caos_core.scenario.scenario import Scenario
from caos_core.search.listener import Listener
from caos_core.sections import Cell, Chart, Section, Series, Table, Text
from caos_core.settings import Settings
from caos_core.solving import Solved, solve
from caos_core.store import RunFolder

__all__ = [
    "Abilities",
    "CaosError",
    "Cell",
    "Chart",
    "Check",
    "Choice",
    "Comparison",
    "Context",
    "Decidable",
    "Decision",
    "Domain",
    "Estimate",
    "FunctionModel",
    "InputError",
    "Integer",
    "Interrupted",
    "LinearConstraint",
    "Listener",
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
    "RunFolder",
    "RunResult",
    "Scenario",
    "Section",
    "Series",
    "Settings",
    "Solution",
    "Solved",
    "Table",
    "Text",
    "Value",
    "check",
    "compare",
    "evaluate",
    "export_run",
    "hookimpl",
    "load",
    "read_plan",
    "resume",
    "run",
    "solve",
    "write_plan",
    "write_trace",
]
