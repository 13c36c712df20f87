"""`auto` against SimOpt's own solvers, on every problem that SimOpt can run.

Needs plugins/simopt. Each run is kept in the cache file, so a study can be stopped and continued.

    python benchmarks/simopt_problems.py [--only SAN-1 ...] [--optimiser cma] [--full]
"""

import argparse
import json
import logging
import statistics
import time
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

from caos_simopt import compare_solvers
from caos_simopt.solvers import solvers_for
from scipy import stats

import caos_core as caos

# Problems, post-replications, and a budget in place of SimOpt's. --full lifts these limits.
TIERS = [
    ("CNTNEWS-1 PARAMESTI-1 EXAMPLE-1 EXAMPLE-2 SSCONT-1 DYNAMNEWS-1", 200, None),
    ("TABLEALLOCATION-1 RMITD-1 FACSIZE-2 CONTAM-2", 200, None),
    ("SAN-1 FIXEDSAN-1 SAN-2 CONTAM-1 FACSIZE-1", 200, None),
    ("IRONORECONT-1 IRONORE-1 CHESS-1 DUALSOURCING-1", 50, None),
    ("MM1-1 AMBULANCE-1 NETWORK-1", 30, 200),
    ("HOTEL-1 AMUSEMENTPARK-1", 20, None),
]
LEVEL = 0.05

Run = dict[str, Any]


def runs_of(cache: Path, model: Any, solver: str, seeds: int, **terms: Any) -> list[Run]:
    """The solver's runs on these terms: from the cache, or made now and added to it."""
    label = {"problem": model.config.problem, "solver": solver, **terms}
    stored = map(json.loads, cache.read_text().splitlines() if cache.exists() else [])
    found = {run["seed"]: run for run in stored if label.items() <= run.items()}
    for seed in sorted(set(range(seeds)) - set(found)):
        began = time.process_time()
        (run,) = compare_solvers(model, [solver], seeds=[seed], **terms)
        found[seed] = label | asdict(run) | {"seconds": time.process_time() - began}
        with cache.open("a") as file:
            print(json.dumps(found[seed]), file=file)
    return [found[seed] for seed in range(seeds)]


def losses(runs: list[Run], sign: float) -> list[float]:
    """Lower is better, and an answer that breaks a stochastic constraint is worst."""
    return [sign * run["objective"] if run["feasible"] else float("inf") for run in runs]


def summary(runs: list[Run], sign: float) -> str:
    middle = sign * statistics.median(losses(runs, sign))
    text = f"{middle:.5g}" if abs(middle) < float("inf") else "infeasible"
    missed = sum(not run["feasible"] for run in runs)
    return f"{text} ({missed} infeasible)" if 0 < missed < len(runs) / 2 else text


def compare(model: Any, runs: dict[str, list[Run]], ours: str) -> tuple[dict[str, float], bool]:
    """Print a row. Returns the ranks, and whether the best solver without gradients is better."""
    sign = model.objectives[0].sign
    medians = {name: round(statistics.median(losses(r, sign)), 9) for name, r in runs.items()}
    ranks = dict(zip(medians, stats.rankdata(list(medians.values())), strict=True))
    theirs = sorted(set(runs) - {ours}, key=lambda name: (medians[name], name))
    plain = next(name for name in theirs if not runs[name][0]["gradients"])
    test = stats.mannwhitneyu(losses(runs[ours], sign), losses(runs[plain], sign), True, "greater")
    worse = bool(test.pvalue < LEVEL)
    cells = [
        f"{model.config.problem}, {'min' if sign > 0 else 'max'}",
        summary(runs[ours], sign) + " †" * worse,
        f"{summary(runs[plain], sign)} {plain}",
        f"{summary(runs[theirs[0]], sign)} {theirs[0]}" if theirs[0] != plain else "",
        f"{ranks[ours]:g} of {len(ranks)}",
    ]
    print("|", " | ".join(cells), "|", flush=True)
    return ranks, worse


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", metavar="PROBLEM")
    parser.add_argument("--optimiser", default="auto", help="'none' runs only SimOpt's solvers")
    parser.add_argument("--cache", type=Path, default=Path("caos-runs/simopt.jsonl"))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--full", action="store_true", help="own budgets, 200 post-replications")
    given = parser.parse_args()
    given.cache.parent.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")  # SimOpt's solvers divide by zero freely.
    logging.disable(logging.WARNING)

    ours, rows = given.optimiser, []
    print(f"| Problem | `{ours}` | Best without gradients | Better with gradients | Rank |")
    print("|---|---|---|---|---|")
    for problems, *limits in TIERS:
        post, budget = (200, None) if given.full else limits
        for problem in (p for p in problems.split() if p in (given.only or [p])):
            model = caos.load(f"simopt-{problem.lower()}")
            names = solvers_for(model.new_problem()) + [ours] * (ours != "none")
            terms = {"budget": budget, "post_replications": post}
            runs = {name: runs_of(given.cache, model, name, given.seeds, **terms) for name in names}
            if ours in runs:
                rows.append(compare(model, runs, ours))
    if not rows:
        return
    print(f"\n† Significantly worse: {sum(worse for _, worse in rows)} of {len(rows)} problems.\n")
    print(f"| Solver | Problems | Its mean rank | Mean rank of `{ours}` there |\n|---|---|---|---|")
    for name in dict.fromkeys(name for ranks, _ in rows for name in ranks if name != ours):
        met = [ranks for ranks, _ in rows if name in ranks]
        means = [f"{statistics.mean(ranks[who] for ranks in met):.2f}" for who in (name, ours)]
        print(f"| {name} | {len(met)} | {means[0]} | {means[1]} |")


if __name__ == "__main__":
    main()
