"""Generated hub-and-spoke networks, on which no optimiser can have been told the answer.

python benchmarks/networks.py uneven-500 network.toml
"""

import argparse
import random
from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Network:
    """A recipe. Its spokes differ in customers, distance and costs, as drawn from `seed`."""

    spokes: int
    seed: int = 0
    horizon: int = 100_000
    policy: str = "s,nQ"
    vehicles_per_spoke: float = 4
    """The largest fleet that may be chosen. A spoke keeps about one truck busy."""
    lifetime_cost: float = 0
    vans: bool = False
    """Whether there is a second class: smaller, faster and cheaper to load."""

    def toml(self) -> str:
        draw = random.Random(self.seed)
        most = max(1, round(self.vehicles_per_spoke * self.spokes))
        tables = [
            f'model = "has"\nhorizon = {self.horizon}\nwarm_up = 1000',
            _vehicles("truck", 1, most, 200, 1, 360, self.lifetime_cost),
            *([_vehicles("van", 0, most, 60, 2, 200, self.lifetime_cost / 2)] if self.vans else []),
            self._spoke_defaults(),
            *(_spoke(number, draw) for number in range(1, self.spokes + 1)),
        ]
        return "\n\n".join(tables) + "\n"

    def _spoke_defaults(self) -> str:
        quantity = (
            "order_up_to = { min = 10, max = 300, step = 10 }"
            if self.policy == "s,S"
            else "lot_size = 10\nlots = { min = 1, max = 20 }"
        )
        return (
            f'[spoke_defaults]\npolicy = "{self.policy}"\n'
            f"reorder_point = {{ min = -120, max = 120, step = 10 }}\n{quantity}\n"
            "gain = 15\nshortage_cost = 6"
        )


def _vehicles(
    name: str, fewest: int, most: int, capacity: int, speed: int, loading: int, lifetime: float
) -> str:
    return (
        f'[[vehicles]]\nname = "{name}"\ncount = {{ min = {fewest}, max = {most} }}\n'
        f"capacity = {capacity}\nspeed = {speed}\nloading_cost = {loading}\n"
        f"lifetime_cost = {lifetime}"
    )


def _spoke(number: int, draw: random.Random) -> str:
    interarrival = draw.randint(10, 30)
    return (
        f'[[spokes]]\nname = "spoke-{number}"\ndistance = {draw.randint(20, 70)}\n'
        f'interarrival = "exponential(mean={interarrival})"\n'
        f'demand = "exponential(mean={round(interarrival * draw.uniform(0.6, 1.6))})"\n'
        f'patience = "exponential(mean={draw.randint(20, 200)})"\n'
        f"holding_cost = {draw.uniform(0.06, 0.15):.3f}"
    )


NETWORKS = {
    "uneven-20": Network(20, seed=1),
    "order-up-to-20": Network(20, seed=2, policy="s,S"),
    "costly-fleet-20": Network(20, seed=3, vehicles_per_spoke=2, lifetime_cost=3),
    "scarce-fleet-20": Network(20, seed=4, vehicles_per_spoke=0.5),
    "two-classes-20": Network(20, seed=5, vehicles_per_spoke=1.5, lifetime_cost=1.5, vans=True),
    "uneven-500": Network(500, seed=6),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a generated network as a scenario file.")
    parser.add_argument("name", choices=NETWORKS)
    parser.add_argument("file", type=Path)
    for key in ("spokes", "seed", "horizon"):
        parser.add_argument(f"--{key}", type=int)
    given = {key: value for key, value in vars(parser.parse_args()).items() if value is not None}
    name, file = given.pop("name"), given.pop("file")
    file.write_text(replace(NETWORKS[name], **given).toml(), encoding="utf-8")


if __name__ == "__main__":
    main()
