"""Groups that nest by their names, and stand in for each other or share a supplier."""

import numpy as np
import pytest

import caos_core as caos
from caos_core import Domain, FunctionModel, Integer, Outcome, Result
from caos_optimisers.blockwise.cluster_moves import find_clusters
from caos_optimisers.parts.groups import Groups
from caos_optimisers.parts.layout import Layout
from caos_optimisers.parts.separability import separable_groups
from tests.optimisers.driving import REGISTRY


def stocks(places, products, top):
    names = [f"{place}/{product}" for place in places for product in products]
    return Domain([Integer(f"{name}.s", 0, top, group=name, role="s") for name in names])


def separable(domain, shares, codes):
    """The names of the groups that pass the separability test around `codes`."""

    def result(point):
        row = shares(domain.encode(point))
        return Result(point, (row.sum(),), 0, (row.sum(),), shares=row[np.newaxis])

    steps = separable_groups(Layout(domain), result(domain.decode(codes)), np.random.default_rng(0))
    try:
        points = next(steps)
        while True:
            points = steps.send([result(point) for point in points])
    except StopIteration as end:
        return [list(domain.groups)[column] for column in end.value.columns]


@pytest.mark.parametrize("at_the_hub", [9, 11])
def test_a_supplier_is_found_from_either_half_of_its_range(at_the_hub):
    domain = stocks(["hub", *"abcdefg"], "x", 20)

    def shares(s):
        return s + np.r_[0, np.full(7, 10 * max(0, 5 - s[0]))]

    assert separable(domain, shares, [at_the_hub, *[5] * 7]) == [f"{p}/x" for p in "abcdefg"]


def test_a_slight_effect_on_others_does_not_make_a_kind_shared():
    domain = Domain(
        [Integer(f"{i}.s", 0, 9, group=str(i), role="slow" if i < 4 else "fast") for i in range(8)]
    )

    def shares(s):  # From 8 to 9, a fast group gains less than it costs the slow ones.
        return 1000 * 0.4**s + np.r_[np.full(4, s[4:].mean()), np.zeros(4)]

    assert len(separable(domain, shares, [8] * 8)) == 8


@pytest.mark.parametrize(("spokes", "sizes"), [(5, [6, 6]), (100, [2] * 100)])
def test_clusters_hold_the_shared_decisions_unless_they_would_be_too_large(spokes, sizes):
    layout = Layout(stocks(["hub", *range(spokes)], "xy", 3))
    clusters = find_clusters(layout, Groups(layout, range(2, 2 + 2 * spokes)))
    assert [len(cluster.columns) for cluster in clusters] == sizes


@pytest.mark.parametrize("seed", range(3))
def test_pools_keep_one_item_although_each_member_would_rather_borrow(seed):
    pools, members, products = 4, 3, 8
    domain = stocks(range(pools * members), [f"part{i}" for i in range(products)], 3)
    holding = np.random.default_rng(0).uniform(10, 14, size=(pools, members, products))

    def shares(point):
        held = np.array(list(point.values())).reshape(holding.shape)
        empty = held.sum(axis=1, keepdims=True) == 0
        return (holding * held + 2 * (held == 0) + 40 * empty).ravel()

    def simulate(point, seed):
        noise = np.random.default_rng([seed, *point.values()]).normal(size=holding.size)
        named = dict(zip(domain.groups, (shares(point) + noise / 4).tolist(), strict=True))
        return Outcome({"value": sum(named.values())}, named)

    model = FunctionModel(simulate, domain)
    run = caos.run(model, "blockwise", budget=2000, seed=seed, workers=1, registry=REGISTRY)
    optimum = (holding.min(axis=1) + 2 * (members - 1)).sum()
    assert shares(run.point).sum() <= 1.02 * optimum


def depot_model(shared_groups):
    """A hub whose effect on the stocks is smaller than the noise that any change stirs up."""
    domain = stocks(["hub", *range(12)], "x", 20)

    def simulate(point, seed):
        hub, *spokes = point.values()
        noise = np.random.default_rng([seed, *point.values()]).normal(size=12)
        own = 5 * (np.array(spokes) - np.arange(4, 16)) ** 2 + (20 - hub) ** 2 / 100 + noise
        named = dict(zip(domain.groups, [1.2 * hub, *own.tolist()], strict=True))
        return Outcome({"value": sum(named.values())}, named)

    model = FunctionModel(simulate, domain)
    model.shared_groups = shared_groups
    return model


@pytest.mark.parametrize("seed", range(3))
def test_a_group_that_the_model_calls_shared_is_judged_by_the_total(seed):
    run = caos.run(depot_model(["hub/x"]), budget=800, seed=seed, workers=1, registry=REGISTRY)
    # 1.2 h + 0.12 (20 - h)² is least at 15, while the hub's own share is least at 0.
    assert run.point["hub/x.s"] == pytest.approx(15, abs=2)


def test_an_unknown_shared_group_is_refused():
    with pytest.raises(caos.InputError, match="shared_groups: unknown group 'hub'"):
        caos.run(depot_model(["hub"]), budget=10, registry=REGISTRY)


def test_the_hub_and_the_vehicles_of_a_network_are_its_shared_groups():
    model = caos.load("regional-distributor")
    expected = {"lorry", "van", *(g for g in model.domain.groups if g.startswith("hub/"))}
    assert set(model.shared_groups) == expected
    assert len(expected) == 12


@pytest.mark.parametrize("seed", range(3))
def test_a_smaller_fleet_wins_once_unlike_groups_have_each_adjusted_to_it(seed):
    wishes = np.linspace(5, 35, 16).round()
    shifts = np.tile([3, -3], 8)
    own = [Integer(f"{i}.s", 0, 40, group=str(i), role="s") for i in range(16)]
    domain = Domain([Integer("trucks", 1, 3, group="truck"), *own])

    def simulate(point, seed):
        trucks, *settings = point.values()
        noise = np.random.default_rng([seed, *point.values()]).normal(size=16)
        # One truck costs the groups 60 for good, and another 144 until they have shifted.
        own = (settings - wishes - shifts * (trucks == 1)) ** 2 + 3.75 * (trucks == 1) + noise
        named = dict(zip(domain.groups, [120.0 * trucks, *own.tolist()], strict=True))
        return Outcome({"value": sum(named.values())}, named)

    model = FunctionModel(simulate, domain)
    model.shared_groups = ["truck"]
    start = dict(zip(domain.names, [2, *map(int, wishes)], strict=True))
    run = caos.run(model, budget=1500, seed=seed, start=start, workers=1, registry=REGISTRY)
    assert run.point["trucks"] == 1
