"""The best plan of a hub-and-spoke network whose fleet is ample, found without an optimiser.

    python benchmarks/spoke_by_spoke.py [SCENARIO]

With vehicles to spare, spokes do not affect each other. One simulation then tries a policy at
every spoke, and each spoke's share of the cost says how well it did there. Every policy is tried,
and the best few at each spoke get more replications. This gave the best known plan of `uneven-50`.
"""

import itertools
import platform
import sys
import time

import numpy as np

import caos_core as caos

STAGES = [(2, 40), (15, 8), (150, 3), (500, 1)]  # New replications, and the policies then kept.
VEHICLES_PER_SPOKE = 20

Policy = dict[str, caos.Value]
Stages = list[tuple[int, int]]


def with_ample_fleet(model: caos.Model) -> caos.Model:
    """The same network with its fleet fixed, so that only the spokes have decisions."""
    assert model.scenario
    data, count = model.scenario.data, VEHICLES_PER_SPOKE * len(model.domain.groups)
    vehicles = [{**kind, "count": count} for kind in data["vehicles"]]
    return caos.load({**data, "vehicles": vehicles}, model="has")


def policies(domain: caos.Domain, spoke: str) -> list[Policy]:
    return list(caos.Domain([domain[name] for name in domain.groups[spoke]]).points())


def best_policies(model: caos.Model, stages: Stages) -> dict[str, Policy]:
    left = {spoke: policies(model.domain, spoke) for spoke in model.domain.groups}
    totals = {spoke: np.zeros(len(candidates)) for spoke, candidates in left.items()}
    seeds = itertools.count()
    for replications, kept in stages:
        for seed in itertools.islice(seeds, replications):
            for place, trial in enumerate(zip(*left.values(), strict=True)):
                outcome = model.evaluate({k: v for p in trial for k, v in p.items()}, seed)
                assert isinstance(outcome, caos.Outcome)
                assert outcome.shares
                for spoke in left:
                    totals[spoke][place] += outcome.shares[spoke]
        for spoke in left:
            best = np.argsort(totals[spoke], kind="stable")[:kept]
            left[spoke], totals[spoke] = [left[spoke][i] for i in best], totals[spoke][best]
    return {spoke: candidates[0] for spoke, candidates in left.items()}


def best_plan(model: caos.Model, stages: Stages) -> caos.Point:
    """Each spoke's best policy, and the largest fleet that the model allows."""
    plan = {parameter.name: parameter.decode(parameter.top) for parameter in model.domain}
    for policy in best_policies(with_ample_fleet(model), stages).values():
        plan |= policy
    return plan


def main() -> None:
    started = time.process_time()
    model = caos.load(sys.argv[1] if sys.argv[1:] else "uneven-50")
    ample, plan = with_ample_fleet(model), best_plan(model, STAGES)
    print("Policies:", [tuple(map(plan.get, names)) for names in ample.domain.groups.values()])
    for fleet, network in (("ample", ample), ("at its largest", model)):
        point = {name: plan[name] for name in network.domain.names}
        cost = caos.evaluate(network, point, replications=200).metrics["total_cost"]
        print(f"Fleet {fleet}: total cost {cost}")
    print(f"{time.process_time() - started:.0f} s of CPU on {platform.platform()}")


if __name__ == "__main__":
    main()
