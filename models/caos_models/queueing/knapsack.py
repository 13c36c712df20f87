"""The exact optimum where marginal analysis only comes close: units of unequal cost.

Each unit is an item of a 0-1 knapsack. The optimum differs from the result of marginal analysis
in few items, whose gain per cost is near that of the first one that did not fit. So dynamic
programming starts there and works outwards, as in Pisinger's expanding core (1997).
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from caos_core import InputError
from caos_models.marginal import Increment, Step, undominated

MOST_STATES = 10_000_000
TOLERANCE = 1e-12  # Of the gain of the first item that does not fit.


def best_counts(activities: Sequence[Iterable[Increment]], budget: float) -> list[int]:
    """The counts that gain most within the budget. An activity's units must cost the same."""
    items = undominated(activities)
    packed: list[Step] = []
    counts = [0] * len(activities)
    room = budget
    for item in items:
        if item.increment.cost > room:
            room = budget - math.fsum(each.increment.cost for each in packed)
            for activity, change in _exchange(packed, item, items, room):
                counts[activity] += change
            break
        packed.append(item)
        counts[item.activity] += 1
        room -= item.increment.cost
    return counts


def _exchange(
    packed: list[Step], first_left: Step, others: Iterator[Step], room: float
) -> list[tuple[int, int]]:
    """The best items to add (+1) and to take out (-1), each by its activity."""
    critical, tolerance = _ratio(first_left), TOLERANCE * first_left.increment.gain
    to_add: Step | None = first_left
    to_remove = packed.pop() if packed else None
    # A state is the change in cost and in gain that some choice among the items so far makes.
    costs, gains = np.zeros(1), np.zeros(1)
    history: list[tuple[int, int, int, NDArray[np.intp]]] = []
    best_gain, best = (0.0 if room >= 0 else -math.inf), list[tuple[int, int]]()
    states = 0

    for turn in itertools.count():
        if to_add and (turn % 2 == 0 or not to_remove):
            item, sign, to_add = to_add, 1, next(others, None)
        elif to_remove:
            item, sign, to_remove = to_remove, -1, packed.pop() if packed else None
        else:
            break
        gain, cost = sign * item.increment.gain, sign * item.increment.cost
        if gain + critical * (room - cost) <= best_gain + tolerance:
            continue  # Even with fractions of the others, this change cannot lead to better.

        before = len(costs)
        costs, gains = np.append(costs, costs + cost), np.append(gains, gains + gain)
        fitting = np.where(costs <= room, gains, -np.inf)
        if fitting.max() > best_gain:
            best_gain = float(fitting.max())
            best = _changes(
                [*history, (item.activity, sign, before, fitting.argmax(keepdims=True))]
            )

        # What is left of the budget gains at most the next ratio to add; what is overspent
        # loses at least the next ratio to remove.
        left = room - costs
        bounds = gains + left * (_ratio(to_add) if to_add else 0.0)
        over = left < 0
        bounds[over] = gains[over] + left[over] * _ratio(to_remove) if to_remove else -np.inf
        kept = np.flatnonzero(bounds > best_gain + tolerance)
        if not len(kept):
            break
        kept = kept[np.argsort(costs[kept], kind="stable")]
        cheaper = np.append(-np.inf, np.maximum.accumulate(gains[kept])[:-1])
        kept = kept[gains[kept] > cheaper + tolerance]
        costs, gains = costs[kept], gains[kept]
        history.append((item.activity, sign, before, kept))
        if (states := states + len(kept)) > MOST_STATES:
            raise InputError(
                f"the exact method needs more than {MOST_STATES:,} states for these prices; "
                "round them, or use the method 'marginal'"
            )
    return best


def _changes(history: Sequence[tuple[int, int, int, NDArray[np.intp]]]) -> list[tuple[int, int]]:
    """Trace the first state of the last stage back to the changes that made it."""
    changes, state = [], 0
    for activity, sign, before, origins in reversed(history):
        changed, state = divmod(int(origins[state]), before)
        if changed:
            changes.append((activity, sign))
    return changes


def _ratio(item: Step) -> float:
    return item.increment.gain / item.increment.cost
