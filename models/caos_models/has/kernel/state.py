"""Everything that a replication knows. All of it starts at zero, apart from the settings.

A setting has its scenario key's name and is always a float, so that one NumPy assignment can
write a whole plan. A word is its position in `SERVICES` or `POLICIES`; no limit is infinity.
"""

from typing import NamedTuple

from caos_models.has.kernel.records import Array, Index, as_index

SERVICES = ("fifo", "lifo", "edf", "san", "ban", "random")
FIFO, LIFO, EDF, SAN, BAN, RANDOM = range(len(SERVICES))
POLICIES = ("s,nQ", "s,S")
FIXED_LOTS, UP_TO_LEVEL = range(len(POLICIES))
EVENTS = ("arrival", "sale", "loss", "order", "dispatch", "delivery", "overflow", "return")
ARRIVAL, SALE, LOSS, ORDER, DISPATCH, DELIVERY, OVERFLOW, RETURN = map(as_index, range(len(EVENTS)))

NOBODY = as_index(0)
"""The entity that stands for none."""
NEGLIGIBLE = 1e-9
"""A quantity below this is rounding error."""


class Heap:
    """A stretch of `State.slots`; see `heaps`."""

    start: Index
    size: Index
    sifted: Index
    """How many slots, from the start, are in heap order."""
    room: Index


class Queue:
    """Entities in the order of their tickets; see `queues`."""

    first_key: float
    """Infinite while the queue is empty."""
    first: Index
    length: Index
    head: Index
    tail: Index
    """The ends of the sorted list."""
    heap: Heap


class Ticket:
    """An entity's place in one queue. The lowest `key` goes first, then the lowest `tie`."""

    key: float
    tie: int
    previous: Index
    next: Index
    in_heap: bool


class Slot:
    """A copy of a ticket, in a heap."""

    key: float
    tie: int
    entity: Index


SLOT_MARGIN = 9
"""Free slots for each entity. No step needs more: a heap grows only when half of it is current."""


class Line:
    """A queue under a service policy: a spoke's customers, or the hub's orders."""

    queue: Queue
    service: float
    random_state: int


class Entity:
    """A waiting customer, a waiting order or a trip."""

    quantity: float
    """What is still wanted, what is left to send, or the load."""
    due: float
    """A customer's deadline, or when a trip's vehicle is back."""
    spoke: Index
    vehicle: Index
    hired_time: float
    """How long a trip's vehicle is paid for; `OWN` if it is not hired."""


OWN = -1.0


class SpokeTally:
    """Sums since the warm-up ended. A `_time` is the integral of a level over time."""

    customers: float
    demand: float
    filled: float
    """Sold at the customer's arrival."""
    sold: float
    stock_time: float
    wanted_time: float
    customer_time: float
    lost: float
    orders: float
    order_time: float
    trips: float
    delivered: float
    returned: float
    loading_cost: float
    transport_cost: float
    rental_cost: float

    # These follow from the above when the books are closed.
    shortage_cost: float
    waiting_cost: float
    holding_cost: float
    order_cost: float
    gain: float
    total_cost: float
    fill_rate: float


class Spoke:
    stock: float
    on_order: float
    wanted: float
    """By all who wait."""
    accrued_until: float
    reorder_point: float
    tally: SpokeTally
    deadlines: Queue
    customers: Line
    number: Index

    partial: float
    queue_limit: float
    policy: float
    order_up_to: float
    lots: float
    lot_size: float
    orders_per_review: float
    distance: float
    return_distance: float
    storage: float

    backlog: Queue
    """Its orders at the hub, oldest first."""
    unsent: float
    """What is left of them."""
    backlog_accrued_until: float

    gain: float
    shortage_cost: float
    holding_cost: float
    waiting_cost: float
    order_cost: float


class VehicleTally:
    trips: float
    hired_trips: float
    delivered: float
    busy_time: float
    owned_time: float
    loading_cost: float
    transport_cost: float
    rental_cost: float
    lifetime_cost: float


class Vehicle:
    """A class of vehicles."""

    count: float
    rented: float
    capacity: float
    speed: float
    loading_cost: float
    full_cost: float
    empty_cost: float
    lifetime_cost: float
    rental_cost: float

    own_away: float
    hired_away: float
    accrued_until: float
    factors_used: Index
    factor_step: Index
    """1, or 0 to use one constant factor again and again."""
    tally: VehicleTally


FACTORS = 4096
"""How many travel factors are drawn for a class at a time."""


class Hub:
    orders: Line
    vehicles_away: float
    fleet_size: float
    """All vehicles, owned or for hire."""


class Engine:
    """The clock, the calendar, and how much of each array is in use."""

    now: float
    calendar: Queue
    next_arrival: Index
    serial: int
    """Counts entities and events, to break ties by age."""
    needs_room: bool
    """Set while there is still room to finish the step; Python then provides more."""
    tracing: bool
    entities_used: Index
    entities_spare: Index
    entities_wanted: float
    """By a review that has more orders to place than there is room for."""
    free_entity: Index
    slots_used: Index
    log_used: Index
    review_from: Index
    review_to: Index
    """The spokes in this range have yet to review: all at time 0, or one after an arrival."""


class Arrival:
    time: float
    demand: float
    patience: float
    spoke: Index


class LogEntry:
    """An event, and its spoke's state after it."""

    time: float
    event: Index
    spoke: Index
    vehicle: Index
    hired: bool
    quantity: float
    stock: float
    on_order: float
    wanted: float
    customers: Index


LOG_BATCH = 4096
"""A trace returns to Python once it holds this many events."""


class State(NamedTuple):
    """The arrays of a replication. `engine` and `hub` hold one record each."""

    engine: Array[Engine]
    hub: Array[Hub]
    spokes: Array[Spoke]
    vehicles: Array[Vehicle]
    travel_factors: Array[float]
    """`FACTORS` for each class in turn."""
    entities: Array[Entity]
    turns: Array[Ticket]
    """By entity: a customer's or an order's place in its line; a trip's on the calendar."""
    dues: Array[Ticket]
    """By entity: a customer's place among the deadlines; an order's in its spoke's backlog."""
    slots: Array[Slot]
    log: Array[LogEntry]
