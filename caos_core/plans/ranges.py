"""Plans outside the search ranges, and plans at their ends."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from caos_core.domain import Choice, Domain, Integer, Parameter, Point, Real
from caos_core.errors import InputError
from caos_core.interfaces.model import Model
from caos_core.text import counted, first_few

NEAR_AN_END = 0.001
"""The share of a continuous range that counts as its end."""
VERY_WIDE = 1e5
"""The ratio of a range's ends above which `auto` does not try a log scale by itself."""
MAX_NAMED = 4
MAX_WARNED_OF = 6


def read_point(model: Model, values: Mapping[str, Any]) -> Point:
    """The point that `values` spell.

    Today's practice is seldom on the search's grid, so a number need not be. It may lie outside
    its range too, if the model accepts that.
    """
    domain = model.domain
    with suppress(InputError):
        return domain.read(values)
    point = domain._widened([_with_value(p, values.get(p.name)) for p in domain]).read(values)
    if outside := outside_ranges(domain, point):
        try:
            accepted = model.accepts_outside_ranges(point)
        except InputError as error:
            raise InputError(f"the model cannot evaluate this plan: {error}") from None
        if not accepted:
            raise InputError(f"{outside[0].name} takes {outside[0]}, not {values[outside[0].name]}")
    return point


def outside_ranges(domain: Domain, point: Point) -> list[Parameter]:
    """The decisions whose values no finer grid would hold."""
    given = ((p, point[p.name]) for p in domain if p.name in point)
    return [p for p, value in given if not _holds(p, value) and not _spans(p, value)]


def nearest_in(domain: Domain, point: Point) -> Point:
    """The plan of the domain at which a search from `point` begins."""
    listed = {
        p.name: min(p.choices, key=lambda choice: abs(float(choice) - float(point[p.name])))
        for p in outside_ranges(domain, point)
        if isinstance(p, Choice)
    }
    return domain.repair(point | listed)


def range_warnings(model: Model, winner: Point, starts: Sequence[Point]) -> list[str]:
    """The reasons to think that other ranges hold a better plan."""
    warnings = []
    if ends := list(_ends(model, winner)):
        more = f"; and {len(ends) - MAX_WARNED_OF:,} more" if ends[MAX_WARNED_OF:] else ""
        warnings.append(
            f"The plan sits at the end of a range: {'; '.join(ends[:MAX_WARNED_OF])}{more}. "
            "Unless that is a real limit, widen it: a better plan may lie beyond."
        )
    if crowded := [p.name for p in model.domain if _wants_a_log_scale(p, winner)]:
        warnings.append(
            f"The plan is in the lowest thousandth of a very wide range for "
            f"{first_few(crowded, MAX_NAMED)}, where the search is coarse. Unless the lower end "
            "stands for 0, give such a range a log scale."
        )
    if starts and (outside := outside_ranges(model.domain, starts[0])):
        warnings.append(
            f"The start plan lies outside the search ranges in {counted(len(outside), 'decision')} "
            f"({first_few([p.name for p in outside], MAX_NAMED)}). It was measured as given, "
            "but the search kept to the ranges."
        )
    return warnings


def _wants_a_log_scale(parameter: Parameter, point: Point) -> bool:
    return (
        isinstance(parameter, Integer | Real)
        and not parameter.log
        and 0 < VERY_WIDE * parameter.min < parameter.max
        and float(point.get(parameter.name, math.inf)) < NEAR_AN_END * parameter.max
    )


def _ends(model: Model, point: Point) -> Iterator[str]:
    """One phrase for each role, or single decision, and each end."""
    found: dict[tuple[str, int], list[Integer | Real]] = {}
    for parameter in model.domain:
        if isinstance(parameter, Integer | Real) and (side := _side(parameter, point)):
            found.setdefault((parameter.role or parameter.name, side), []).append(parameter)
    for (role, side), members in found.items():
        if _is_a_real_limit(model, point, members[0], side):
            continue
        end = "highest" if side > 0 else "lowest"
        if members[1:]:
            names = first_few([member.group or member.name for member in members], MAX_NAMED)
            yield f"{role} is at its {end} for {names}"
        else:
            yield f"{members[0].name} is at its {end} ({members[0]})"


def _side(parameter: Integer | Real, point: Point) -> int:
    """-1 at the lower end, 1 at the upper, and otherwise 0."""
    is_binary = parameter.levels == 2 and (parameter.min, parameter.max) == (0, 1)
    if not parameter.top or is_binary or parameter.name not in point:
        return 0
    if isinstance(parameter, Integer) and parameter.log:
        value = point[parameter.name]
        return int(value + parameter.step > parameter.max) - int(value <= parameter.min)
    code = parameter.encode(point[parameter.name])
    margin = NEAR_AN_END if parameter.levels is None else 0
    # In a range of many decades, that margin would hold several of them.
    is_far_above = 0 < 2 * parameter.min < float(point[parameter.name])
    return (code >= parameter.top - margin) - (code <= margin and not is_far_above)


def _is_a_real_limit(model: Model, point: Point, parameter: Integer | Real, side: int) -> bool:
    """Whether the model knows that nothing lies beyond, as with a fleet below 0."""
    step = parameter.step or (parameter.max - parameter.min) * NEAR_AN_END
    beyond = parameter.max + step if side > 0 else parameter.min - step
    try:
        model.accepts_outside_ranges(point | {parameter.name: beyond})
    except InputError:
        return True
    return False


def _with_value(parameter: Parameter, value: Any) -> Parameter:
    """The parameter, or if it lacks this number, one that has it."""
    if _holds(parameter, value) or not math.isfinite(number := _number(value)):
        return parameter
    if isinstance(parameter, Choice):
        if any(isinstance(choice, str | bool) for choice in parameter.choices):
            return parameter
        return replace(parameter, choices=(int(number) if number.is_integer() else number,))
    if isinstance(parameter, Integer) and number.is_integer():
        return Integer(parameter.name, int(number), int(number))
    return (
        Real(parameter.name, number, number) if isinstance(parameter, Integer | Real) else parameter
    )


def _holds(parameter: Parameter, value: Any) -> bool:
    try:
        parameter.read(value)
    except (InputError, OverflowError):
        return False
    return True


def _spans(parameter: Parameter, value: Any) -> bool:
    if isinstance(parameter, Integer) and value % 1:
        return False
    return isinstance(parameter, Integer | Real) and parameter.min <= value <= parameter.max


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
