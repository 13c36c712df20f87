from collections import deque

import numpy as np

from caos_core import Domain, Integer, Result
from tests.optimisers.driving import best_of, build, drive, grid


def path(tenure, function, monkeypatch):
    """The points that a walk visits."""
    optimiser = build("tabu", grid(6, top=3), options={"tenure": tenure, "patience": 1000})
    look_around, visited = optimiser._look_around, []

    def watched(current, here, leaps):
        visited.append((here, current.value))
        return look_around(current, here, leaps)

    monkeypatch.setattr(optimiser, "_look_around", watched)
    drive(optimiser, function, budget=1500)
    return visited


def returns(visited, tenure):
    """For each move back to a value left within `tenure` moves, whether it set a record."""
    left, record, found = deque(maxlen=tenure), visited[0][1], []
    for (here, _), (there, value) in zip(visited, visited[1:], strict=False):  # noqa: RUF007
        moved = np.flatnonzero(here != there)
        if any((i, there[i]) in old for i in moved for old in left):
            found.append(value < record)
        left.append({(i, here[i]) for i in moved})
        record = min(record, value)
    return found


def rugged(point):
    return float(np.sin(1000 * np.dot(list(point.values()), np.sqrt([2, 3, 5, 7, 11, 13]))))


def test_a_recent_move_is_undone_only_for_a_new_best_point(monkeypatch):
    visited = path(3, rugged, monkeypatch)
    assert returns(visited, 3)
    assert all(returns(visited, 3))
    assert (np.diff([value for _, value in visited]) > 0).any()  # It also went uphill.


def test_without_tenure_moves_are_undone_freely(monkeypatch):
    assert not all(returns(path(0, rugged, monkeypatch), 3))


def test_leaves_a_local_optimum_that_no_single_move_improves():
    def two_valleys(point):
        x = np.array(list(point.values()))
        return float(min(np.abs(x - 5).sum(), 2 * np.abs(x - 35).sum() - 3))

    optimiser = build("tabu", grid(3), budget=2500)
    optimiser.tell([Result(dict.fromkeys(grid(3).names, 5), (0.0,))])
    assert best_of(drive(optimiser, two_valleys)).value == -3


def test_finds_one_value_among_a_billion():
    optimiser = build("tabu", Domain([Integer("x", 0, 10**9)]), budget=1000)
    assert best_of(drive(optimiser, lambda point: abs(point["x"] - 123_456_789))).value == 0
