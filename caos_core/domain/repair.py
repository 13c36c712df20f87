"""Moving a point into the region that the linear constraints allow."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from caos_core.domain.constraints import LinearConstraint
from caos_core.domain.parameters import Choice, Parameter, Point
from caos_core.errors import InputError

GREEDY_PASSES = 6


def satisfy(
    point: Point,
    parameters: Mapping[str, Parameter],
    constraints: Sequence[LinearConstraint],
    rng: np.random.Generator | None,
) -> None:
    """Change `point` in place until every constraint holds."""
    for _ in range(GREEDY_PASSES):
        broken = [constraint for constraint in constraints if constraint.excess(point)]
        if not broken:
            return
        for constraint in broken:
            _give_way(point, parameters, constraint, rng)
    # Mending one constraint keeps breaking another, so treat them all at once.
    point.update(_nearest_feasible(point, parameters, constraints))
    if any(constraint.excess(point) for constraint in constraints):
        raise _impossible(constraints)


def _give_way(
    point: Point,
    parameters: Mapping[str, Parameter],
    constraint: LinearConstraint,
    rng: np.random.Generator | None,
) -> None:
    """Share the excess among the parameters, in proportion to the room that each has."""
    excess = constraint.excess(point)
    weights = {name: w * math.copysign(1, excess) for name, w in constraint.coefficients.items()}
    room = {}
    for name, weight in weights.items():
        end = _ends(parameters[name])[0 if weight > 0 else 1]
        if (gain := weight * (float(point[name]) - end)) > 0:
            room[name] = gain
    if not (excess and room):
        return
    fraction = min(1.0, abs(excess) / sum(room.values()))
    left = abs(excess)
    for name, gain in room.items():
        left -= _shift(point, parameters[name], weights[name], fraction * gain)
    # What rounding to the grids has left over goes in single steps.
    order = sorted(room, key=room.__getitem__, reverse=True)
    if rng is not None:
        rng.shuffle(order)
    for name in order:
        if left <= 1e-12:
            return
        left -= _step(point, parameters[name], weights[name])


def _ends(parameter: Parameter) -> tuple[float, float]:
    if isinstance(parameter, Choice):
        numbers = [float(choice) for choice in parameter.choices]
        return min(numbers), max(numbers)
    return parameter.min, parameter.decode(parameter.top)


def _shift(point: Point, parameter: Parameter, weight: float, amount: float) -> float:
    """Lower `weight * value` by at most `amount`, and return by how much."""
    if isinstance(parameter, Choice):
        return 0.0
    before = float(point[parameter.name])
    code = parameter.encode(before - amount / weight)
    if parameter.levels is not None:
        code = math.ceil(code - 1e-9) if weight > 0 else math.floor(code + 1e-9)
    point[parameter.name] = after = parameter.decode(code)
    return weight * (before - after)


def _step(point: Point, parameter: Parameter, weight: float) -> float:
    """Lower `weight * value` by one step of the grid, and return by how much."""
    before = point[parameter.name]
    if isinstance(parameter, Choice):
        lower = [c for c in parameter.choices if weight * float(c) < weight * float(before)]
        after = max(lower, key=lambda choice: weight * float(choice), default=before)
    elif parameter.levels is None:
        after = before
    else:
        after = parameter.decode(parameter.encode(before) - math.copysign(1, weight))
    point[parameter.name] = after
    return weight * (float(before) - float(after))


def _nearest_feasible(
    point: Point, parameters: Mapping[str, Parameter], constraints: Sequence[LinearConstraint]
) -> Point:
    """The feasible values at the least scaled L1 distance, by integer programming."""
    from scipy import optimize, sparse

    involved = [
        parameters[n] for n in dict.fromkeys(n for c in constraints for n in c.coefficients)
    ]
    columns: list[tuple[float, float, float, bool]] = []  # Cost, bounds, whether whole.
    rows: list[tuple[dict[int, float], float, float]] = []

    def column(cost: float, low: float, high: float, whole: bool) -> int:
        columns.append((cost, low, high, whole))
        return len(columns) - 1

    value_column = {}
    for parameter in involved:
        low, high = _ends(parameter)
        value = value_column[parameter.name] = column(0, low, high, False)
        distance = column(1 / (high - low or 1), 0, math.inf, False)
        now = float(point[parameter.name])
        rows.append(({value: 1, distance: -1}, -math.inf, now))
        rows.append(({value: 1, distance: 1}, now, math.inf))
        if isinstance(parameter, Choice):
            picks = {column(0, 0, 1, True): -float(choice) for choice in parameter.choices}
            rows += [(dict.fromkeys(picks, 1), 1, 1), ({value: 1, **picks}, 0, 0)]
        elif parameter.step is not None:
            rows.append(({value: 1, column(0, 0, parameter.top, True): -parameter.step}, low, low))
    for constraint in constraints:
        terms = {value_column[name]: w for name, w in constraint.coefficients.items()}
        rows.append((terms, *constraint.bounds))

    matrix = sparse.lil_array((len(rows), len(columns)))
    for i, (terms, _, _) in enumerate(rows):
        for j, weight in terms.items():
            matrix[i, j] = weight
    costs, lows, highs, whole = np.array(columns).T
    solved = optimize.milp(
        costs,
        integrality=whole.astype(int),
        bounds=optimize.Bounds(lows, highs),
        constraints=optimize.LinearConstraint(
            matrix.tocsr(), [row[1] for row in rows], [row[2] for row in rows]
        ),
        options={"mip_rel_gap": 0.2},  # Near is enough.
    )
    if solved.x is None:
        raise _impossible(constraints)
    found: Point = {}
    for parameter in involved:
        number = float(solved.x[value_column[parameter.name]])
        if isinstance(parameter, Choice):
            gaps = [abs(float(choice) - number) for choice in parameter.choices]
            found[parameter.name] = parameter.choices[gaps.index(min(gaps))]
        else:
            found[parameter.name] = parameter.decode(parameter.encode(number))
    return found


def _impossible(constraints: Sequence[LinearConstraint]) -> InputError:
    listed = "; ".join(map(str, constraints[:5])) + ("; ..." if constraints[5:] else "")
    return InputError(f"no values within the decisions' ranges meet the constraints: {listed}")
