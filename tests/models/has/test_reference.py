"""The kernel against the plain statement of the rules, and the laws of conservation."""

from collections import Counter
from itertools import chain, repeat

import pytest

from caos_models.has import pools
from caos_models.has.customers import Stream
from caos_models.has.distributions import check, distribution
from caos_models.has.figures import COSTS
from tests.models.has import reference
from tests.models.has.networks import generated, listed, load

SPOKE_FIGURES = (*COSTS, "gain", "demand", "sold", "lost", "returned", "delivered", "orders")
SPOKE_FIGURES += ("trips", "hub_queue", "customer_queue", "mean_stock")
CLASS_FIGURES = ("trips", "hired_trips", "loading_cost", "transport_cost", "rental_cost")
CLASS_FIGURES += ("lifetime_cost", "utilisation")


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-8)


def travel_factors(vehicle, seed):
    factor = distribution(check(vehicle.get("travel_factor", 1)))
    stream = Stream(factor, seed, vehicle["name"], "travel_factor")
    return chain.from_iterable(stream.take(size).tolist() for size in repeat(50))


def without(entry, *keys):
    return {key: value for key, value in entry.items() if key not in keys}


def by_the_rules(data, customers, seed):
    drawn = ("interarrival", "demand", "patience")
    spokes = [reference.Spoke(**without(entry, *drawn)) for entry in data["spokes"]]
    classes = [
        reference.VehicleClass(
            **without(entry, "travel_factor"), travel_factors=travel_factors(entry, seed)
        )
        for entry in data["vehicles"]
    ]
    horizon = data["horizon"]
    simulation = reference.Simulation(
        spokes, classes, data["hub"]["service"], data["warm_up"], horizon
    )
    simulation.run(customers)
    figures = {}
    for parts, names in ((spokes, SPOKE_FIGURES), (classes, CLASS_FIGURES)):
        figures |= {f"{p.name}.{name}": p.sums[name] / horizon for p in parts for name in names}
    for spoke in spokes:
        sums = spoke.sums
        figures[f"{spoke.name}.fill_rate"] = (
            sums["filled"] / sums["demand"] if sums["demand"] else 1
        )
        figures[f"{spoke.name}.customer_wait"] = sums["customer_queue"] / max(sums["customers"], 1)
    return figures


def assert_agreement(data, seed):
    model = load(data)
    expected = by_the_rules(data, listed(model.simulator.customers({}, seed)), seed)
    details = model.evaluate_in_detail({}, seed).details
    assert {name: details[name] for name in expected} == close(expected), f"seed {seed}"


@pytest.mark.parametrize("hundred", range(4))
def test_the_kernel_follows_the_rules(hundred, monkeypatch):
    # With little room at first, the arrays also grow in the middle of all kinds of step.
    monkeypatch.setattr(pools, "FIRST_ENTITIES", 4)
    for seed in range(100 * hundred, 100 * hundred + 100):
        assert_agreement(generated(seed), seed)


@pytest.mark.parametrize("service", ["fifo", "lifo", "edf", "san", "ban"])
@pytest.mark.parametrize("partial", [True, False])
def test_it_does_so_with_queues_of_hundreds(service, partial):
    data = generated(1) | {"horizon": 600, "hub": {"service": service.replace("edf", "san")}}
    data["vehicles"] = [{"name": "van", "count": 2, "capacity": 21.5, "speed": 1}]
    shop = {"distance": 4, "return_distance": 3, "service": service, "partial": partial}
    shop |= {"interarrival": "exponential(mean=1)", "demand": "gamma(mean=6, sd=4)"}
    shop |= {"patience": "exponential(mean=300)", "policy": "s,S"}
    shop |= {"reorder_point": 5, "order_up_to": 6}
    data["spokes"] = [shop | {"name": name} for name in ("north", "south")]
    assert_agreement(data, 0)
    assert load(data).evaluate({}, 0).metrics["hub_queue"] > 30


@pytest.mark.parametrize("seed", range(60))
def test_items_vehicles_and_money_are_conserved(seed, monkeypatch):
    monkeypatch.setattr(pools, "FIRST_ENTITIES", 4)
    data = generated(seed, random_service=True) | {"warm_up": 0}
    model, horizon = load(data), data["horizon"]
    outcome, events = model.evaluate_in_detail({}, seed), list(model.trace({}, seed))
    assert [event["time"] for event in events] == sorted(event["time"] for event in events)

    for spoke in data["spokes"]:
        items, measured = Counter(), Counter()
        for event in (event for event in events if event["spoke"] == spoke["name"]):
            items[event["event"]] += event["quantity"]
            measured[event["event"]] += event["quantity"] / horizon * (event["time"] > 0)
            assert items["delivery"] <= items["dispatch"] + 1e-8 <= items["order"] + 2e-8
            if event["stock"] is None:
                continue
            start = spoke.get("initial_stock", 0) - items["overflow"]
            assert 0 <= event["stock"] == close(start + items["delivery"] - items["sale"])
            owed = items["arrival"] - items["loss"]
            assert event["position"] == close(start + items["order"] - owed)
        for kind, name in {"arrival": "demand", "sale": "sold", "loss": "lost"}.items():
            assert outcome.details[f"{spoke['name']}.{name}"] == close(measured[kind])

    fleet = {vehicle["name"]: vehicle for vehicle in data["vehicles"]}
    away = Counter()
    for event in (event for event in events if event["vehicle"]):
        vehicle, kind = fleet[event["vehicle"]], (event["vehicle"], event["hired"])
        away[kind] += {"dispatch": 1, "delivery": 0, "return": -1}[event["event"]]
        assert 0 <= away[kind] <= vehicle.get("rented" if event["hired"] else "count", 0)
        assert event["quantity"] <= vehicle["capacity"] + 1e-9

    metrics = outcome.metrics
    spent = sum(metrics[name] for name in (*COSTS, "lifetime_cost"))
    assert metrics["total_cost"] == close(spent - metrics["gain"])
    assert metrics["total_cost"] == close(sum(outcome.shares.values()))
    for name in ("loading_cost", "transport_cost", "rental_cost", "trips"):
        assert metrics[name] == close(sum(outcome.details[f"{each}.{name}"] for each in fleet))
    assert model.evaluate({}, seed).metrics == metrics
