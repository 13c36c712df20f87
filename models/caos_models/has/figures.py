"""From a replication's tallies to the figures that a planner reads."""

from collections.abc import Sequence

import numpy as np

from caos_core import Outcome
from caos_models.has.distributions import Floats
from caos_models.has.kernel.records import dtype_of
from caos_models.has.kernel.state import SpokeTally, VehicleTally
from caos_models.has.network import Network

SPOKE_SUMS = dtype_of(SpokeTally).names or ()
VEHICLE_SUMS = dtype_of(VehicleTally).names or ()
_TOTAL, _FILL_RATE = SPOKE_SUMS.index("total_cost"), SPOKE_SUMS.index("fill_rate")
_LIFETIME = VEHICLE_SUMS.index("lifetime_cost")

COSTS = (
    "shortage_cost",
    "waiting_cost",
    "holding_cost",
    "order_cost",
    "loading_cost",
    "transport_cost",
    "rental_cost",
)
"""The costs that arise at or for a spoke."""
_FLOWS = (
    "total_cost",
    *COSTS,
    "gain",
    "demand",
    "sold",
    "lost",
    "delivered",
    "returned",
    "orders",
    "trips",
)
METRICS = (
    *_FLOWS,
    *("fill_rate", "served_rate", "hub_queue", "customer_queue", "mean_stock", "mean_load"),
    *("customer_wait", "order_wait", "lifetime_cost", "utilisation", "worst_fill_rate"),
)


def outcome(names: Sequence[str], spokes: Floats, vehicles: Floats, horizon: float) -> Outcome:
    """The metrics of the whole network, and the shares of the spokes and classes in `names`."""
    metrics = _spoke_figures(np.add.reduce(spokes), horizon)
    fleet = _vehicle_figures(np.add.reduce(vehicles), horizon)
    metrics["total_cost"] += fleet["lifetime_cost"]
    metrics["lifetime_cost"], metrics["utilisation"] = fleet["lifetime_cost"], fleet["utilisation"]
    metrics["worst_fill_rate"] = min(1.0, *spokes[:, _FILL_RATE].tolist())
    costs = spokes[:, _TOTAL].tolist() + vehicles[:, _LIFETIME].tolist()
    return Outcome(metrics, {name: cost / horizon for name, cost in zip(names, costs, strict=True)})


def details(network: Network, spokes: Floats, vehicles: Floats, growth: Floats) -> dict[str, float]:
    """The figures of each part. `growth` is that of each spoke's queue, and last of the hub's."""
    *growth_at_spokes, growth_at_hub = growth.tolist()
    parts = {network.hub.name: {"queue_growth": growth_at_hub}}
    for spoke, row, rise in zip(network.spokes, spokes, growth_at_spokes, strict=True):
        parts[spoke.name] = _spoke_figures(row, network.horizon) | {"queue_growth": rise}
    for vehicle, row in zip(network.vehicles, vehicles, strict=True):
        parts[vehicle.name] = _vehicle_figures(row, network.horizon)
    return {f"{part}.{name}": value for part, own in parts.items() for name, value in own.items()}


def _spoke_figures(tally: Floats, horizon: float) -> dict[str, float]:
    """The figures of one spoke, or of several whose tallies are added up."""
    sums = dict(zip(SPOKE_SUMS, tally.tolist(), strict=True))
    figures = {name: sums[name] / horizon for name in _FLOWS}
    demand = sums["demand"]
    figures["fill_rate"] = min(sums["filled"] / demand, 1.0) if demand else 1.0
    figures["served_rate"] = min(sums["sold"] / demand, 1.0) if demand else 1.0
    figures["hub_queue"] = sums["order_time"] / horizon
    figures["customer_queue"] = sums["customer_time"] / horizon
    figures["mean_stock"] = sums["stock_time"] / horizon
    figures["mean_load"] = _ratio(sums["delivered"], sums["trips"])
    # Little's law, which also counts those who still wait at the end.
    figures["customer_wait"] = sums["customer_time"] / max(sums["customers"], 1)
    figures["order_wait"] = sums["order_time"] / max(sums["orders"], 1)
    return figures


def _vehicle_figures(tally: Floats, horizon: float) -> dict[str, float]:
    sums = dict(zip(VEHICLE_SUMS, tally.tolist(), strict=True))
    flows = ("trips", "hired_trips", "loading_cost", "transport_cost", "rental_cost")
    figures = {name: sums[name] / horizon for name in (*flows, "lifetime_cost")}
    figures["utilisation"] = _ratio(sums["busy_time"], sums["owned_time"])
    figures["mean_load"] = _ratio(sums["delivered"], sums["trips"])
    return figures


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
