"""How close `blockwise` comes to the spoke-by-spoke optimum of an uneven network of 500 spokes.

With an ample fleet no spoke waits for another, so each spoke's best policy can be found by trying
them all. The gap is a run's cost minus that plan's, on the same new replications, per spoke.

    python benchmarks/large_network.py                               about a minute
    python benchmarks/large_network.py --horizon 100000 --seeds 5    about 70 minutes

A shorter horizon makes each replication noisier, for the optimiser and the reference alike.
"""

import argparse
import os
import platform
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from networks import NETWORKS
from spoke_by_spoke import best_plan

import caos_core as caos

STAGES = [(1, 24), (6, 6), (30, 1)]
MEASURING_SEEDS = range(2_000, 2_020)


def cost(model: caos.Model, plan: caos.Point) -> float:
    return statistics.fmean(model.evaluate(plan, s).metrics["total_cost"] for s in MEASURING_SEEDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--optimiser", default="blockwise")
    parser.add_argument("--budget", type=int, default=2_000)
    parser.add_argument("--horizon", type=int, default=3_000)
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()

    network = replace(NETWORKS["uneven-500"], horizon=given.horizon)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "network.toml")
        file.write_text(network.toml(), encoding="utf-8")
        model = caos.load(file)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    optimum = cost(model, best_plan(model, STAGES))
    print(f"{network.spokes} spokes, horizon {network.horizon:,}: the optimum costs {optimum:.1f}")

    gaps = []
    for seed in range(given.seeds):
        began = time.process_time()
        run = caos.run(model, given.optimiser, budget=given.budget, seed=seed)
        seconds = time.process_time() - began
        gaps.append((cost(model, run.point) - optimum) / network.spokes)
        print(f"seed {seed}: gap {gaps[-1]:.4f} per spoke, in {seconds:.0f} s of CPU", flush=True)
    print(f"{given.optimiser}, budget {given.budget:,}: median gap {statistics.median(gaps):.4f}")


if __name__ == "__main__":
    main()
