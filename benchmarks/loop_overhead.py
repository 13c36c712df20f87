"""What the loop and the store cost an evaluation, beside a bare loop over the same model.

Run: python benchmarks/loop_overhead.py
"""

import platform
import tempfile
import time

import numpy as np

import caos_core as caos

DOMAIN = caos.Domain([caos.Integer(f"x{i}", 0, 99) for i in range(9)])
BATCH = 32


def trivial(point, seed):
    return {"cost": sum(point.values()) + (seed * point["x0"]) % 7}


class Prepared(caos.Optimiser):
    """Hands out points drawn beforehand, so that no optimiser's time is counted."""

    name = "prepared"
    points = ()

    def start(self):
        self.given = 0

    def ask(self):
        self.given += BATCH
        return self.points[self.given - BATCH : self.given]

    def tell(self, results):
        pass


def microseconds(action, count):
    wall, cpu = time.perf_counter(), time.process_time()
    action()
    return np.array([time.perf_counter() - wall, time.process_time() - cpu]) / count * 1e6


def measure(budget):
    model = caos.FunctionModel(trivial, DOMAIN, minimise="cost")
    bare = microseconds(lambda: [model.evaluate(p, 1) for p in Prepared.points[:budget]], budget)
    with tempfile.TemporaryDirectory() as folder:
        whole = microseconds(lambda: caos.run(model, Prepared, budget=budget, out=folder), budget)
    return whole - bare


def main():
    rows = np.random.default_rng(0).integers(0, 100, (200_000, len(DOMAIN))).tolist()
    Prepared.points = [dict(zip(DOMAIN.names, row, strict=True)) for row in rows]
    measure(1_000)  # Imports.
    print(platform.platform(), f"Python {platform.python_version()}")
    print("evaluations  wall µs  CPU µs  (median of 3, the model's own time taken off)")
    for budget in (20_000, 200_000):
        wall, cpu = np.median([measure(budget) for _ in range(3)], axis=0)
        print(f"{budget:11,}  {wall:7.1f}  {cpu:6.1f}")


if __name__ == "__main__":
    main()
