"""SimOpt's discrete problems, and what it states of them only in code."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import pairwise
from typing import Any, Literal

from caos_core import LinearConstraint

Name = Literal[
    "AMUSEMENTPARK-1",
    "CONTAM-1",
    "DUALSOURCING-1",
    "EXAMPLE-2",
    "HOTEL-1",
    "RMITD-1",
    "TABLEALLOCATION-1",
]


def problem_class(name: Name) -> Any:
    # `simopt.directory` would also import every solver, which takes seconds.
    module = import_module(f"simopt.models.{name.partition('-')[0].lower()}")
    return next(c for c in vars(module).values() if getattr(c, "class_name_abbr", None) == name)


def decisions(problem: Any) -> list[tuple[str, str]]:
    """The name and the factor of each entry of the problem's decision vector, in its order."""
    found: dict[int, tuple[str, str]] = {}
    for factor, positions in problem.vector_to_factor_dict(tuple(range(problem.dim))).items():
        if isinstance(positions, int):
            found[positions] = factor, factor
        else:
            for number, position in enumerate(positions, start=1):
                # RMITD-1 uses one entry for two factors.
                found.setdefault(position, (f"{factor}-{number}", factor))
    return [found[position] for position in range(problem.dim)]


def constraints(
    name: Name, names: Sequence[str], factors: Mapping[str, Any]
) -> list[LinearConstraint]:
    """The problem's `check_deterministic_constraints`, in a form that a domain can repair."""
    match name:
        case "AMUSEMENTPARK-1":
            return [LinearConstraint(dict.fromkeys(names, 1), max=factors["park_capacity"])]
        case "RMITD-1":
            return [LinearConstraint({a: 1, b: -1}, min=0) for a, b in pairwise(names)]
        case "TABLEALLOCATION-1":
            seats = dict(zip(names, factors["table_cap"], strict=True))
            return [LinearConstraint(seats, max=factors["capacity"])]
    return []
