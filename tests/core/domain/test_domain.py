import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from caos_core import Choice, Domain, InputError, Integer, LinearConstraint, Real


def values(parameter):
    return [point[parameter.name] for point in Domain([parameter]).points()]


def test_0_to_three_tenths_by_a_tenth_has_four_values():
    assert values(Real("x", 0, 0.3, 0.1)) == [0, 0.1, 0.2, 0.3]


def test_0_to_10_by_3_never_yields_10():
    domain, rng = Domain([Integer("x", 0, 10, 3)]), np.random.default_rng(0)
    points = [domain.sample(rng) for _ in range(100)]
    points += [domain.neighbour(point, rng, reach=2) for point in points]
    points += [domain.repair({"x": 10}), domain.repair({"x": 99}), domain.decode([7.0])]
    assert {point["x"] for point in points} == {0, 3, 6, 9}
    assert {"x": 10} not in domain


def test_a_logarithmic_range_is_sampled_evenly_by_decade():
    domain, rng = Domain([Real("x", 1e-4, 1, log=True)]), np.random.default_rng(0)
    decades = [math.floor(math.log10(domain.sample(rng)["x"])) for _ in range(4000)]
    assert [decades.count(d) for d in (-4, -3, -2, -1)] == pytest.approx([1000] * 4, abs=4 * 27.4)


def test_groups_roles_and_size():
    domain = Domain(
        [
            Integer(f"{group}.{role}", 1, 3, group=group, role=role)
            for group in "ab"
            for role in "sn"
        ]
    )
    assert domain.groups == {"a": ("a.s", "a.n"), "b": ("b.s", "b.n")}
    assert domain.roles == {"s": ("a.s", "b.s"), "n": ("a.n", "b.n")}
    assert domain.size == 81
    assert Domain([Real("x", 0, 1)]).size == math.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Integer("x", 3, 1), "empty"),
        (lambda: Integer("x", 1, 3, 0), "step"),
        (lambda: Integer("x", 0, 10**30), "more than"),
        (lambda: Real("x", 0, 1, log=True), "logarithmic"),
        (lambda: Real("x", 0, math.inf), "finite"),
        (lambda: Choice("x", []), "empty"),
        (lambda: Choice("x", ["a", "a"]), "twice"),
        (lambda: Domain([Integer("x", 0, 1)] * 2), "two decisions are named 'x'"),
        (lambda: Domain([Integer("size", 0, 1)], [LinearConstraint({"siez": 1}, max=1)]), "'size'"),
        (lambda: Domain([Choice("x", ["a"])], [LinearConstraint({"x": 1}, max=1)]), "not a number"),
    ],
)
def test_a_bad_declaration_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_text_is_read_as_the_value_that_it_spells():
    domain = Domain([Integer("n", 0, 9), Real("r", 0, 1, 0.1), Choice("p", ["s,S", True, 2.5])])
    assert domain.read({"n": "4.0", "r": "0.3", "p": "S, s"}) == {"n": 4, "r": 0.3, "p": "s,S"}
    assert domain.read({"n": np.int64(4), "r": 0.1 + 0.2, "p": "TRUE"}) == {
        "n": 4,
        "r": 0.3,
        "p": True,
    }
    for bad in ({"n": "4.5"}, {"n": "nan"}, {"n": True}, {"r": 0.35}, {"r": "inf"}, {"p": "s,nQ"}):
        with pytest.raises(InputError, match=next(iter(bad))):
            domain.read({"n": 1, "r": 0, "p": 2.5} | bad)


GRIDS = [Integer("a", -4, 8, 3), Integer("b", 0, 5), Real("c", 0, 1, 0.25), Choice("d", [7, 1, 2])]
constraints = st.builds(
    lambda weights, low, width: LinearConstraint(
        dict(zip("abcd", weights, strict=True)), min=low, max=None if width is None else low + width
    ),
    st.lists(st.integers(-3, 3), min_size=4, max_size=4),
    st.integers(-12, 12),
    st.none() | st.integers(0, 6),
)


@given(st.lists(constraints, min_size=1, max_size=3), st.integers(0, 999))
def test_repair_finds_a_feasible_point_exactly_when_enumeration_does(constraints, seed):
    domain, rng = Domain(GRIDS, constraints), np.random.default_rng(seed)
    feasible = [
        dict(zip("abcd", row, strict=True))
        for row in itertools.product(*map(values, GRIDS))
        if all(
            c.bounds[0] <= np.dot(list(c.coefficients.values()), row) <= c.bounds[1]
            for c in constraints
        )
    ]
    assert list(domain.points()) == feasible
    if not feasible:
        with pytest.raises(InputError, match="constraints"):
            domain.sample(rng)
        return
    point = domain.sample(rng)
    for found in (point, domain.neighbour(point, rng), domain.decode(rng.normal(2, 5, 4))):
        assert found in feasible
    assert domain.repair(point) == point == domain.decode(domain.encode(point))


def test_continuous_shares_are_repaired_to_add_up():
    shares = [Real(name, 0, 1) for name in "abc"]
    domain = Domain(shares, [LinearConstraint(dict.fromkeys("abc", 1), min=1, max=1)])
    rng = np.random.default_rng(0)
    assert [sum(domain.sample(rng).values()) for _ in range(50)] == pytest.approx([1] * 50)
