"""Staff a walk-in clinic: an ordinary SimPy model, optimised by CAOS.

Patients register with a clerk and then see a doctor. How many of each cost the least in wages
and waiting? Run it with `python examples/clinic.py`, after `pip install simpy`.
"""

from collections.abc import Generator

import numpy as np
import simpy

import caos_core as caos

PATIENTS = 500
ARRIVALS_AN_HOUR = 12
SERVICE_HOURS = {"clerks": 4 / 60, "doctors": 15 / 60}
WAGES = {"clerks": 20, "doctors": 80}
COST_OF_AN_HOURS_WAIT = 40

Process = Generator[simpy.Event, None, None]


def clinic(staff: caos.Point, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    env = simpy.Environment()
    stations = {role: simpy.Resource(env, int(count)) for role, count in staff.items()}
    waits: list[float] = []

    def patient(needs: dict[str, float]) -> Process:
        for role, hours in needs.items():
            joined = env.now
            with stations[role].request() as turn:
                yield turn
                waits.append(env.now - joined)
                yield env.timeout(hours)

    def arrivals() -> Process:
        for _ in range(PATIENTS):
            yield env.timeout(rng.exponential(1 / ARRIVALS_AN_HOUR))
            # Drawn on arrival, so that one seed brings the same patients whatever the staff.
            env.process(patient({role: rng.exponential(h) for role, h in SERVICE_HOURS.items()}))

    env.process(arrivals())
    env.run()

    wait = sum(waits) / PATIENTS
    wages = sum(WAGES[role] * station.capacity for role, station in stations.items())
    return {
        "cost_an_hour": wages + COST_OF_AN_HOURS_WAIT * ARRIVALS_AN_HOUR * wait,
        "minutes_waited": 60 * wait,
    }


if __name__ == "__main__":
    decisions = [caos.Integer("clerks", 1, 5), caos.Integer("doctors", 1, 10)]
    model = caos.FunctionModel(clinic, decisions, minimise="cost_an_hour")
    run = caos.run(model, budget=100, workers=2)
    print(run.point)
    for metric, estimate in run.metrics.items():
        print(f"{metric}: {estimate}")
