"""Time the exact solvers on large problems: `python benchmarks/analytic.py`."""

import os
import platform
import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import caos_core as caos

RETAILERS = 100_000
REPEATS = 3


def entries(**columns: np.ndarray) -> list[dict[str, float]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def problems() -> Iterator[tuple[str, dict[str, Any]]]:
    rng = np.random.default_rng(0)
    columns = {
        "demand": rng.uniform(0, 1e5, RETAILERS),
        "transport_cost": rng.uniform(1, 10, RETAILERS),
        "holding_cost": rng.uniform(0, 1, RETAILERS),
        "shortage_cost": rng.uniform(3, 9, RETAILERS),
    }
    renting = columns | {"rented_cost": rng.uniform(10, 30, RETAILERS)}
    for model, retailers in (("op1", entries(**columns)), ("op2", entries(**renting))):
        for fleet in (1000, 250_000_000, 10**12):  # The demand is about 500 million loads.
            yield (
                f"{model}, {RETAILERS:,} retailers, fleet {fleet:,}",
                {"model": model, "fleet": fleet, "capacity": 10, "retailers": retailers},
            )

    spokes = [{"arrival_rate": 100_000, "service_rate": 1}]
    pooled = {"model": "qop1", "vehicle_cost": 20, "waiting_cost": 500, "spokes": spokes}
    yield "qop1, load 100,000", pooled
    yield "qop1, load 100,000, room for 1,000", pooled | {"queue_limit": 1000, "lost_cost": 50}
    yield "qop2, load 100,000, fleet 200,000", {"model": "qop2", "fleet": 200_000, "spokes": spokes}

    loads, prices = rng.uniform(1, 199, 1000), rng.uniform(10, 50, 1000)
    spokes = entries(arrival_rate=loads, service_rate=np.ones(1000), price=prices)
    budget = 1.1 * float(loads @ prices)
    yield (
        "qop3, load about 100,000 over 1,000 spokes",
        {"model": "qop3", "budget": budget, "spokes": spokes},
    )


def main() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"CPU seconds; solving is the median of {REPEATS}\n{'':50}{'load':>8}{'solve':>8}")
    for label, scenario in problems():
        start = time.process_time()
        loaded = caos.load(scenario)
        loading, solving = time.process_time() - start, []
        for _ in range(REPEATS):
            start = time.process_time()
            caos.solve(type(loaded)(loaded.config))  # A new model, so that nothing is cached.
            solving.append(time.process_time() - start)
        print(f"{label:50}{loading:8.2f}{statistics.median(solving):8.2f}", flush=True)


if __name__ == "__main__":
    main()
