"""The scenario keys of `op1` and `op2`."""

from caos_core import Settings
from caos_models._analytic import Amount, Fleet, Positive, Site


class Retailer(Site):
    demand: Amount
    """Units wanted in the period."""
    transport_cost: Amount
    """For each own vehicle sent."""
    holding_cost: Amount
    """For each unit delivered beyond the demand."""
    shortage_cost: Amount
    """For each unit of demand not met."""


class RentingRetailer(Retailer):
    rented_cost: Amount
    """For each rented vehicle sent."""


class OP1Config(Settings):
    fleet: Fleet
    """The number of own vehicles."""
    capacity: Positive
    """Units on a vehicle, which always goes full."""
    retailers: tuple[Retailer, ...]


class OP2Config(OP1Config):
    retailers: tuple[RentingRetailer, ...]
