"""Who the customers are depends on the seed and their own spoke, and on nothing else."""

import pytest

from caos_models.has import customers
from caos_models.has.customers import Clientele, CustomerStore, draw
from caos_models.has.distributions import check, distribution
from tests.models.has.networks import generated, listed, load


def clientele(name, gaps="exponential(mean=2)"):
    written = (gaps, "normal(mean=1, sd=2)", [1, 2, 5])
    return Clientele(name, *(distribution(check(each)) for each in written))


def of_spoke(arrivals, number):
    return [row[:3] for row in arrivals if row[3] == number]


def test_adding_a_spoke_changes_nobody_elses_customers():
    alone = listed(draw([clientele("north")], 7, 500))
    both = listed(draw([clientele("east"), clientele("north")], 7, 500))
    assert of_spoke(both, 1) == of_spoke(alone, 0) != of_spoke(both, 0)
    assert listed(draw([clientele("north")], 8, 500)) != alone


@pytest.mark.parametrize("gaps", ["exponential(mean=2)", [0, 1, 2], 2, "gamma(mean=2, sd=60)"])
def test_customers_come_in_order_of_time_and_then_of_spoke(gaps):
    spokes = [clientele(f"shop-{n}", gaps) for n in range(12)]
    apart = [
        (*row[:3], number)
        for number, spoke in enumerate(spokes)
        for row in listed(draw([spoke], 0, 300))
    ]
    assert len(apart) > 1000
    assert listed(draw(spokes, 0, 300)) == sorted(apart, key=lambda row: row[0])


def test_the_first_comes_after_one_gap_and_the_last_may_come_at_the_end():
    assert [row[0] for row in listed(draw([clientele("shop", 2)], 0, 6))] == [2, 4, 6]


@pytest.mark.parametrize("seed", range(12))
def test_results_depend_neither_on_the_store_nor_on_the_batches(seed, monkeypatch):
    data = generated(seed, random_service=True)
    expected = load(data).evaluate_in_detail({}, seed)
    trace = list(load(data).trace({}, seed))
    monkeypatch.setattr(customers, "LARGEST_BATCH", 7)
    model = load(data)
    model.simulator.store = CustomerStore(model.network.end, limit=0)
    assert model.evaluate_in_detail({}, seed) == expected
    assert list(model.trace({}, seed)) == trace


def test_a_full_store_keeps_the_seed_that_is_used_most():
    one_seed = 500 * 32
    store, drawn = CustomerStore(1000, limit=3 * one_seed), {}

    def is_kept(seed):
        before, drawn[seed] = drawn.get(seed), store.batches(seed, (), lambda: [clientele("shop")])
        return drawn[seed] is before

    is_kept(0)
    for seed in range(1, 20):
        assert all(is_kept(0) for _ in range(3))
        assert not is_kept(seed)
        assert is_kept(seed)
    assert sum(is_kept(seed) for seed in range(19, -1, -1)) <= 3
