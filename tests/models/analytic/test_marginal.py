import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caos_core import InputError
from caos_models.marginal import Allocation, Increment, increments, marginal_analysis, undominated


def running_sums(steps):
    return [0, *itertools.accumulate(steps)]


STEPS = st.lists(st.integers(1, 12), min_size=3, max_size=3)
CONCAVE = STEPS.map(lambda steps: running_sums(sorted(steps, reverse=True)))
CONVEX = STEPS.map(lambda steps: running_sums(sorted(steps)))
PROBLEMS = st.lists(st.tuples(CONCAVE, CONVEX), min_size=1, max_size=3)


def activities(problem):
    return [increments(gain.__getitem__, cost.__getitem__, most=3) for gain, cost in problem]


def totals(problem, counts):
    pairs = [(gain[n], cost[n]) for (gain, cost), n in zip(problem, counts, strict=True)]
    return tuple(map(sum, zip(*pairs, strict=True)))


def every_total(problem):
    return [totals(problem, counts) for counts in itertools.product(range(4), repeat=len(problem))]


@given(PROBLEMS)
def test_property_1_the_sequence_is_undominated_also_with_convex_costs(problem):
    counts, others = [0] * len(problem), every_total(problem)
    for step in undominated(activities(problem)):
        counts[step.activity] += 1
        gain, cost = totals(problem, counts)
        assert min(c for g, c in others if g >= gain) == cost
    assert counts == [3] * len(problem)


@given(PROBLEMS, st.integers(0, 60))
def test_property_2_the_bounds_enclose_the_optimum(problem, budget):
    found = marginal_analysis(activities(problem), budget)
    gain, cost = max(total for total in every_total(problem) if total[1] <= budget)
    assert (found.gain, found.cost) == totals(problem, found.counts)
    if found.counts == [3] * len(problem):
        assert (found.gain_bound, found.cost_bound) == (gain, cost)
    else:
        assert found.gain <= gain < found.gain_bound
        assert found.cost <= cost <= budget < found.cost_bound


@given(st.lists(CONCAVE, min_size=1, max_size=3), st.integers(0, 25))
def test_property_3_equal_costs_give_the_optimum(gains, budget):
    found = marginal_analysis([increments(g.__getitem__, 2.5, most=3) for g in gains], budget)
    others = every_total([(gain, [0, 2.5, 5, 7.5]) for gain in gains])
    assert found.gain == max(gain for gain, cost in others if cost <= budget)


def test_a_linear_stretch_is_split_at_the_budget():
    found = marginal_analysis([[Increment(3, 2, 10**15)], [Increment(5, 1, 4)]], 10**6 + 5)
    assert found == Allocation([500_000, 4], 1_500_020, 10**6 + 4, 1_500_023, 10**6 + 6)


def test_an_endless_activity_ends_with_the_budget_or_its_gains():
    assert marginal_analysis([increments(math.sqrt)], 50).counts == [50]
    assert marginal_analysis([increments(lambda n: -((n - 7) ** 2))], 50).counts == [7]


@pytest.mark.parametrize(("price", "budget", "count"), [(0.1, 0.3, 3), (0.1, 1000, 10_000)])
def test_rounding_costs_no_unit(price, budget, count):
    assert marginal_analysis([increments(math.log1p, price)], budget).counts == [count]


@pytest.mark.parametrize(
    ("activity", "budget", "message"),
    [
        (increments(lambda n: n * n), 5, "activity 0 has no diminishing returns"),
        (increments(math.sqrt, 0), 5, "a cost above 0"),
        ([Increment(math.nan)], 5, "a finite gain"),
        (increments(math.sqrt), -1, "the budget should be"),
        (increments(math.sqrt), math.inf, "the budget should be"),
    ],
)
def test_a_problem_outside_the_assumptions_is_refused(activity, budget, message):
    with pytest.raises(InputError, match=message):
        marginal_analysis([activity], budget)
