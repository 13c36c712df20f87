"""Networks for the tests: one to vary by hand, and seeded random ones."""

import math
import random

import numpy as np

import caos_core as caos
from caos_models.has import HubAndSpoke
from caos_models.has.customers import Batch
from caos_models.has.kernel.records import dtype_of
from caos_models.has.kernel.state import Arrival

TRUCK = {"name": "truck", "count": 1, "capacity": 100, "speed": 1}
SHOP = {"name": "shop", "distance": 10, "interarrival": 5, "demand": 4}
SHOP |= {"policy": "s,nQ", "reorder_point": 10, "lots": 20}


def load(data):
    return caos.load(data, model=HubAndSpoke, registry=_REGISTRY)


def build(shop=None, truck=None, **top):
    """One shop and one truck, with changes. A key set to None is left out."""
    data = {"horizon": 100, "spokes": [SHOP | (shop or {})], "vehicles": [TRUCK | (truck or {})]}
    data |= top
    for key in ("spokes", "vehicles"):
        data[key] = [{k: v for k, v in entry.items() if v is not None} for entry in data[key]]
    return load(data)


def batches(*customers):
    """Given customers, each (time, demand, patience, spoke's number), in the kernel's form."""
    rows = [*customers, (math.inf, 0, 0, 0)]
    return [Batch(np.array(rows, dtype_of(Arrival)), math.inf)]


def listed(customers):
    return [row for batch in customers for row in batch.arrivals[:-1].tolist()]


def generated(seed, random_service=False):
    """A scenario that mixes all rules. With an even seed it is on a grid, where events tie."""
    rng = random.Random(seed)
    on_grid = seed % 2 == 0

    def number(low, high):
        return rng.randint(4 * low, 4 * high) / 4 if on_grid else rng.uniform(low, high)

    def sometimes(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.4}

    def drawn(low, high):
        if on_grid:
            return [rng.choice([0, number(low, high)]), *(number(low, high) for _ in range(5))]
        return rng.choice([f"exponential(mean={number(low, high)})", f"uniform(min=0, max={high})"])

    services = ["fifo", "lifo", "san", "ban"] + ["random"] * 4 * random_service
    vehicles = [
        {"name": f"class-{n}", "count": rng.choice([0, 1, 1, 2, 9]), "capacity": number(3, 60)}
        | {"speed": rng.choice([0.5, 1, 2, 4]), "loading_cost": number(0, 20)}
        | sometimes(full_cost=number(0, 1), empty_cost=number(0, 1), lifetime_cost=number(0, 3))
        | sometimes(rented=rng.randint(1, 3), rental_cost=number(0, 5), travel_factor=drawn(1, 2))
        for n in range(rng.randint(1, 3))
    ]
    spokes = []
    for n in range(rng.randint(1, 4)):
        point = number(-15, 30)
        spoke = {"name": f"shop-{n}", "interarrival": drawn(1, 3), "demand": drawn(1, 9)}
        spoke |= {key: rng.choice([0, *[number(1, 12)] * 7]) for key in _DISTANCES}
        spoke |= {"patience": rng.choice([0, "endless", number(1, 9), drawn(1, 9), drawn(9, 90)])}
        spoke |= {"service": rng.choice([*services, "edf"]), "partial": rng.random() < 0.5}
        spoke |= {key: number(0, 9) for key in _COSTS} | {"reorder_point": point}
        spoke |= sometimes(queue_limit=rng.randint(0, 6), storage=number(9, 30))
        spoke |= sometimes(initial_stock=number(0, 9))
        if rng.random() < 0.5:
            spoke |= {"policy": "s,S", "order_up_to": point + rng.choice([0, number(1, 40)])}
        else:
            spoke |= {"policy": "s,nQ", "lots": rng.randint(1, 4), "lot_size": number(1, 9)}
            spoke |= sometimes(orders_per_review=rng.randint(1, 3))
        spokes.append(spoke)
    times = {"horizon": number(20, 200), "warm_up": rng.choice([0, number(1, 40)])}
    return times | {
        "hub": {"service": rng.choice(services)},
        "vehicles": vehicles,
        "spokes": spokes,
    }


_DISTANCES = ("distance", "return_distance")
_COSTS = ("gain", "shortage_cost", "holding_cost", "waiting_cost", "order_cost")
_REGISTRY = caos.Registry()
