"""Ways to allocate the own vehicles. The best rental then follows from (3.11)."""

import numpy as np

from caos_models._analytic import Counts, Floats
from caos_models.allocation.retailers import Retailers
from caos_models.marginal import Increment, marginal_analysis


def exact(retailers: Retailers, fleet: int, renting: bool = True) -> Counts:
    """Marginal analysis over full and part loads. Without renting, this is OAP.

    An own vehicle saves what its load saves, or the rent for that load if that is less. These
    gains diminish and each takes one vehicle, so the result is optimal by Property 3.
    """
    ceiling = retailers.rented_cost if renting else np.inf

    def offers(saving: Floats, loads: Counts) -> list[Increment]:
        gains = np.minimum(saving, ceiling) - retailers.transport_cost
        return [Increment(g, 1, n) for g, n in zip(gains.tolist(), loads.tolist(), strict=True)]

    full = offers(retailers.full_saving, retailers.full_loads)
    part = offers(retailers.part_saving, retailers.part_loads)
    return np.array(marginal_analysis(list(zip(full, part, strict=True)), fleet).counts, np.int64)


def in_reverse(retailers: Retailers, fleet: int) -> Counts:
    """The report's marginal analysis for OP-I: from (3.5), drop the loads that gain least."""
    wanted = retailers.loads_worth(retailers.transport_cost)
    full = np.minimum(wanted, retailers.full_loads)
    loads = np.stack([wanted - full, full])
    gains = np.stack([retailers.part_saving, retailers.full_saving]) - retailers.transport_cost
    dropped = _take(max(sum(wanted.tolist()) - fleet, 0), loads.ravel(), gains.ravel())
    kept: Counts = wanted - dropped.reshape(loads.shape).sum(axis=0)
    return kept


def oap_ii(retailers: Retailers, fleet: int) -> Counts:
    """OAP-II: rent the loads of (3.5), then put own vehicles where they save most rent.

    It can miss the optimum, for it counts the rent of loads that nobody would rent for.
    """
    wanted = retailers.loads_worth(retailers.transport_cost)
    extra_cost = retailers.transport_cost - retailers.rented_cost
    # The report assumes that no rented vehicle is cheaper than an own one.
    return _take(fleet, np.where(extra_cost <= 0, wanted, 0), extra_cost)


def _take(total: int, available: Counts, rank: Floats) -> Counts:
    """Take up to `total` from what is `available`, at the lowest ranks first."""
    taken = np.zeros_like(available)
    for position in np.argsort(rank, kind="stable").tolist():
        taken[position] = count = min(int(available[position]), total)
        total -= count
    return taken
