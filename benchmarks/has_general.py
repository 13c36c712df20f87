"""What the parts of the general hub-and-spoke model cost, in time and memory.

Run `python benchmarks/has_general.py [features] [size] [threads] [memory] [compile]`, or without
a word for all five. Cases take turns, so that all meet the same disturbances, and each figure is
the least CPU time of some rounds. Needs Linux or macOS.
"""

import itertools
import multiprocessing
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from unittest import mock

import caos_core as caos
from caos_models.has.customers import batches, renewal
from caos_models.has.kernel import events

FEATURES = ("products", "hub", "seasons", "reviews", "pools", "tours", "discounting")
ROUNDS = 7


def network(features=(), stocks=100, products=5, days=3650):
    """Each stock has a customer a day on average, and orders for about every twelfth."""
    rng, products = random.Random(0), products if "products" in features else 1
    spokes = [
        {"name": f"shop-{n}", "latitude": rng.uniform(48, 53), "longitude": rng.uniform(7, 14)}
        for n in range(stocks // products)
    ]
    van = {"name": "van", "count": len(spokes) * products, "capacity": 400, "speed": 300}
    defaults = {"interarrival": "exponential(mean=1)", "demand": [1, 1, 2, 4], "lots": 24}
    defaults |= {"patience": "exponential(mean=2)", "reorder_point": 10, "initial_stock": 24}
    data = {"model": "has", "horizon": days, "hub": {"latitude": 50.5, "longitude": 10.5}}
    if "products" in features:
        data["products"] = [{"name": f"item-{n}", "size": 1 + n % 3} for n in range(products)]
        defaults |= {"storage": 90 * products, "can_order_point": 14}
    if "hub" in features:
        data["hub"] |= {"lead_time": "gamma(mean=5, sd=2)", "lots": 14 * len(spokes)}
        data["hub"] |= dict.fromkeys(("reorder_point", "initial_stock"), 16 * len(spokes))
    if "seasons" in features:
        year = {"name": "year", "period": 364, "factors": [0.8, 1, 1.3, 0.9]}
        data["seasons"] = [year, {"name": "week", "period": 7, "factors": [1, 1, 1, 1, 1, 2, 0]}]
        defaults |= {"follow": "year", "look_ahead": 3}
    if "reviews" in features:
        defaults |= {"review_period": 2}
    if "pools" in features:
        data["pools"] = [{"name": f"pool-{n}", "speed": 600} for n in range(-(-len(spokes) // 10))]
        for n, spoke in enumerate(sorted(spokes, key=lambda spoke: spoke["latitude"])):
            spoke["pool"] = f"pool-{n // 10}"
    if "tours" in features:
        van |= {"max_stops": 4, "stop_time": 0.02}
    if "discounting" in features:
        data["discount_rate"] = 2e-4
    model = caos.load(data | {"vehicles": [van], "spokes": spokes, "spoke_defaults": defaults})
    model.prepare(print)
    return model


def seconds(function, *arguments):
    started = time.process_time()
    function(*arguments)
    return time.process_time() - started


def compare(models):
    """Nanoseconds a customer: drawing included, with customers kept, and with all details."""
    print(f"{'CPU ns a customer':44}{'new':>6}{'ratio':>6}{'kept':>6}{'ratio':>6}{'detail':>7}")
    times = {label: [] for label in models}
    for seed in range(ROUNDS):
        for label, model in models.items():
            calls = model.evaluate, model.evaluate, model.evaluate_in_detail
            times[label].append([seconds(call, {}, seed) for call in calls])
    base = None
    for label, model in models.items():
        metrics = model.evaluate({}, ROUNDS - 1).metrics
        scale = 1e9 / (metrics["customers"] * model.network.end)
        new, kept, detail = (scale * min(column) for column in zip(*times[label], strict=True))
        base = base or (new, kept)
        print(
            f"{label:44}{new:6.0f}{new / base[0]:6.2f}{kept:6.0f}{kept / base[1]:6.2f}{detail:7.0f}"
            f"   fill rate {metrics['fill_rate']:.2f}"
        )


def features():
    alone = {feature: network([feature]) for feature in FEATURES}
    compare({"none": network(), **alone, "all": network(FEATURES)})


def size():
    for label, used in (("one product", ()), ("products", ("products",)), ("all", FEATURES)):
        small, large = network(used, 100, days=36_500), network(used, 10_000, 50, days=365)
        compare({f"100 stocks, {label}": small, f"10,000 stocks, {label}": large})


def share_without_gil(work):
    """Of the CPU time of `work`, the part in the compiled loops, which release the GIL."""
    spent = []

    def timed(module, name):
        def call(*arguments, function=getattr(module, name)):  # noqa: B008
            started = time.process_time()
            result = function(*arguments)
            spent.append(time.process_time() - started)
            return result

        return mock.patch.object(module, name, call)

    loops = timed(events, "advance"), timed(renewal, "renew"), timed(renewal, "read_clock")
    with loops[0], loops[1], loops[2], timed(batches, "merge"):
        total = seconds(work)
    return sum(spent) / total


def in_threads(model, seeds, count):
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda seed: model.evaluate({}, seed), seeds))


def in_processes(model, seeds, count):
    """The control: these share no GIL, lock or customers, so only the machine limits them."""
    fork, size = multiprocessing.get_context("fork"), len(seeds) // count
    parts = (seeds[first : first + size] for first in range(0, len(seeds), size))
    processes = [fork.Process(target=in_threads, args=(model, part, 1)) for part in parts]
    for process in processes:
        process.start()
    for process in processes:
        process.join()


def threads():
    """The gain of two workers needs two idle cores. The share without the GIL does not."""
    seeds = itertools.count()

    def new_seeds(count, uses):
        return [seed for seed in itertools.islice(seeds, count // uses) for _ in range(uses)]

    def gain(spread, model, count, uses):
        def wall(workers):
            started = time.perf_counter()
            spread(model, new_seeds(count, uses), workers)
            return time.perf_counter() - started

        one, two = map(min, zip(*((wall(1), wall(2)) for _ in range(5)), strict=True))
        return one / two

    heads = "without GIL", "processes", "threads", "8 a seed"
    print(f"{'Two against one':28}", *(f"{head:>12}" for head in heads))
    for label, model, count in (
        ("100 stocks, a year", network(FEATURES, days=365), 160),
        ("100 stocks, ten years", network(FEATURES), 32),
        ("10,000 stocks, a year", network(FEATURES, 10_000, 50, days=365), 8),
    ):
        figures = (
            share_without_gil(partial(in_threads, model, new_seeds(count, 8), 1)),
            gain(in_processes, model, count, 1),
            gain(in_threads, model, count, 1),
            gain(in_threads, model, count, 8),
        )
        print(f"{label:28}", *(f"{figure:12.2f}" for figure in figures), flush=True)


def peak_megabytes():
    network(FEATURES, 10_000, 50, days=365).evaluate_in_detail({}, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def memory():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        print(f"10,000 stocks over a year: peak {process.submit(peak_megabytes).result():.0f} MB")


def first_compile():
    code = "import caos_core, time; caos_core.load(model='has').prepare(len); "
    code += "print(f'{time.process_time():.1f} s of CPU')"
    with tempfile.TemporaryDirectory() as cache:
        for label in ("First start", "Later start"):
            print(label, end=": ", flush=True)
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", code], env=environment, check=True)


if __name__ == "__main__":
    studies = {each.__name__: each for each in (features, size, threads, memory)}
    studies["compile"] = first_compile
    for word in sys.argv[1:] or studies:
        studies[word]()
