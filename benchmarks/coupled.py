"""Networks whose decisions are coupled: a run against a longer one, the textbook and other tools.

    python benchmarks/coupled.py spare-parts --seeds 2 --peers nevergrad-ngopt,pymoo-ga

The peers are the optimisers of `plugins/nevergrad` and `plugins/pymoo`, which must be installed.
All plans are measured on the same new replications. A difference in the total cost is given as a
percentage of the longer run's costs without the gain, since a net cost can be near 0.
"""

import argparse
import tomllib
from dataclasses import replace

import numpy as np
from networks import NETWORKS

import caos_core as caos

FIRST_MEASURING_SEED = 1_000_000
GENERATED_HORIZON = 20_000


def load(name):
    if name not in NETWORKS:
        return caos.load(name)
    return caos.load(tomllib.loads(replace(NETWORKS[name], horizon=GENERATED_HORIZON).toml()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", help="A bundled scenario, a file, or one of networks.py.")
    parser.add_argument("--budget", type=int, default=2_000)
    parser.add_argument("--factor", type=int, default=10, help="Of the longer run's budget.")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=200)
    parser.add_argument("--peers", default="", help="Optimisers to run at the same budget.")
    parser.add_argument("--replications", type=int, default=200)
    given = parser.parse_args()
    model, first = load(given.scenario), given.first_seed

    def search(optimiser, budget, seed):
        return caos.run(model, optimiser, budget=budget, seed=seed, workers=1, validation=2).point

    plans = {f"{given.factor} times the budget": search(None, given.factor * given.budget, first)}
    for seed in range(first + 1, first + 1 + given.seeds):
        plans[f"the default, seed {seed}"] = search(None, given.budget, seed)
    plans["textbook"] = model.named_plans()["textbook"]()
    for peer in filter(None, given.peers.split(",")):
        plans[peer] = search(peer, given.budget, first + 1)

    seeds = range(FIRST_MEASURING_SEED, FIRST_MEASURING_SEED + given.replications)
    rows = [[model.evaluate(plan, seed).metrics for plan in plans.values()] for seed in seeds]
    costs = np.array([[metrics["total_cost"] for metrics in row] for row in rows]).T
    gross = costs[0].mean() + np.mean([row[0]["gain"] for row in rows])
    print(f"{given.scenario}: the longer run's costs without the gain are {gross:.1f}")
    for name, own in zip(plans, costs, strict=True):
        gaps = (own - costs[0]) / gross
        half_width = 1.96 * gaps.std(ddof=1) / np.sqrt(len(gaps))
        print(f"{name:>24}: {own.mean():9.2f}, {gaps.mean():+.2%} ± {half_width:.2%}")


if __name__ == "__main__":
    main()
