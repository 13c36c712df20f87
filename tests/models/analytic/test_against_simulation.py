"""The simulator and the formulas share no code, so each is a check on the other."""

import pytest

import caos_core as caos
from tests.models.analytic.reference import REGISTRY, build

REPLICATIONS = 40


@pytest.mark.parametrize(
    ("rates", "fleet", "travel_factor", "service_cv"),
    [
        ([6], 8, "exponential(mean=1)", 1),  # Table 3.
        ([0.5, 1, 1.5], 4, "exponential(mean=1)", 1),
        ([0.7], 1, 1, 0),  # M/D/1, for which the approximation is exact.
    ],
)
def test_the_simulator_agrees_with_the_formula(rates, fleet, travel_factor, service_cv):
    # Each customer causes an order for one vehicle, whose round trip takes 1 on average.
    shop = {"distance": 1, "demand": 1, "policy": "s,nQ", "reorder_point": 0, "lots": 1}
    trucks = {"name": "truck", "count": fleet, "capacity": 1, "speed": 2}
    scenario = {
        "model": "has",
        "horizon": 10_000,
        "warm_up": 100,
        "vehicles": [trucks | {"travel_factor": travel_factor}],
        "spokes": [
            shop | {"name": f"shop-{n}", "interarrival": f"exponential(rate={rate})"}
            for n, rate in enumerate(rates)
        ],
    }
    simulator = caos.load(scenario, registry=REGISTRY)
    simulated = caos.Estimate.of(
        [simulator.evaluate({}, seed).metrics["hub_queue"] for seed in range(REPLICATIONS)]
    )

    spokes = [{"arrival_rate": r, "service_rate": 1, "service_cv": service_cv} for r in rates]
    formula = build("qop1", spokes=spokes, vehicle_cost=1, waiting_cost=1)
    expected = formula.evaluate({"fleet": fleet}, 0)["queue_length"]
    assert simulated.standard_error < 0.02 * expected
    assert simulated.mean == pytest.approx(expected, abs=4 * simulated.standard_error)
