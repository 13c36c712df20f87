"""How the hub-and-spoke simulator scales: with size, overload, threads and memory.

Run `python benchmarks/has_scaling.py` on a quiet machine with two cores. Needs Linux or macOS.
"""

import multiprocessing
import platform
import resource
import sys
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import caos_core as caos
from caos_models.has import HubAndSpoke

CUSTOMERS_PER_TIME = 0.1
SEEDS = (0, 1)


def network(spokes=50, horizon=100_000, trucks=None, hub="fifo", **defaults):
    """`printed-50-exp` at its best known plan, with changes."""
    data = tomllib.loads(HubAndSpoke.scenarios["printed-50-exp"].read_text())
    data |= {"horizon": horizon, "hub": {"service": hub}}
    data["spokes"][0]["copies"] = spokes
    data["vehicles"][0]["count"] = trucks or spokes
    data["spoke_defaults"] |= {"reorder_point": 30, "lots": 10, **defaults}
    return caos.load(data, model=HubAndSpoke)


def seconds(model, seed):
    started = time.process_time()
    model.evaluate({}, seed)
    return time.process_time() - started


def per_customer(model, spent):
    return 1e9 * spent / (CUSTOMERS_PER_TIME * len(model.network.spokes) * model.network.end)


def against(base, label, model, rounds=3):
    """Time a model in turns with the base, so that both meet the same disturbances."""
    drawing = min(seconds(model, seed) for seed in SEEDS)
    pairs = [(seconds(model, s), seconds(base, s)) for _ in range(rounds) for s in SEEDS]
    ours, theirs = (min(column) for column in zip(*pairs, strict=True))
    ratio = per_customer(model, ours) / per_customer(base, theirs)
    print(
        f"{label:52}{per_customer(model, ours):7.1f}{ratio:7.2f}{per_customer(model, drawing):7.1f}"
    )


def thread_gain(model, rounds=5):
    def wall(threads):
        with ThreadPoolExecutor(threads) as pool:
            started = time.perf_counter()
            list(pool.map(lambda seed: model.evaluate({}, seed), SEEDS * 20))
            return time.perf_counter() - started

    times = [(wall(1), wall(2)) for _ in range(rounds)]
    return min(one for one, _ in times) / min(two for _, two in times)


def large_network():
    """Run in a process of its own, whose peak memory is then this evaluation's."""
    model = network(spokes=5000)
    model.prepare(print)
    spent = per_customer(model, seconds(model, 0))
    unit = 1 if sys.platform == "darwin" else 1024
    return spent, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


if __name__ == "__main__":
    print(f"{platform.platform()}, Python {platform.python_version()}")
    base = network()
    base.prepare(print)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        spent, megabytes = process.submit(large_network).result()
    print(f"5,000 spokes, drawing included: {spent:.0f} ns a customer, peak {megabytes:.0f} MB")
    print(f"Two threads over one: {thread_gain(base):.2f}")

    print(f"{'CPU nanoseconds per customer':52}{'drawn':>7}{'ratio':>7}{'new':>7}")
    against(base, "50 spokes", network())
    against(base, "500 spokes", network(spokes=500))
    against(base, "ten times the horizon", network(horizon=1_000_000))
    for patience in ("exponential(mean=10)", "endless"):
        for service in ("fifo", "lifo", "san", "ban", "random", "edf"):
            hub = "fifo" if service == "edf" else service
            overloaded = network(trucks=1, hub=hub, service=service, patience=patience)
            against(base, f"one truck, {service}, patience {patience}", overloaded)
