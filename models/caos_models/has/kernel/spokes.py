"""The rules at a spoke: arrival, service, leaving and receiving a load."""

import math

from caos_models.has.kernel.compiling import inlined
from caos_models.has.kernel.entities import create, discard, next_serial
from caos_models.has.kernel.lines import join, pick, reduce
from caos_models.has.kernel.log import record, record_trip
from caos_models.has.kernel.queues import push, remove
from caos_models.has.kernel.records import Index
from caos_models.has.kernel.state import (
    ARRIVAL,
    DELIVERY,
    LOSS,
    NEGLIGIBLE,
    NOBODY,
    OVERFLOW,
    SALE,
    Arrival,
    Entity,
    Spoke,
    State,
)


@inlined
def accrue(spoke: Spoke, time: float) -> None:
    """Count the stock held and the waiting done up to `time`, before either changes."""
    span = time - spoke.accrued_until
    spoke.accrued_until = time
    spoke.tally.stock_time += spoke.stock * span
    spoke.tally.wanted_time += spoke.wanted * span
    spoke.tally.customer_time += spoke.customers.queue.length * span


@inlined
def _depart(state: State, spoke: Spoke, customer: Index) -> None:
    """Take a customer out of the queue, with whatever they still want."""
    remove(state, spoke.customers.queue, state.turns, customer)
    if state.entities[customer].due < math.inf:
        remove(state, spoke.deadlines, state.dues, customer)
    # An empty queue wants exactly nothing, so rounding errors cannot pile up.
    rest = spoke.wanted - state.entities[customer].quantity
    spoke.wanted = rest if spoke.customers.queue.length > 0 else 0.0
    state.entities[customer].quantity = 0.0
    discard(state, customer)


@inlined
def _sell(state: State, spoke: Spoke, quantity: float, time: float) -> None:
    spoke.stock -= quantity
    spoke.tally.sold += quantity
    record(state, SALE, time, spoke, quantity)


@inlined
def serve(state: State, spoke: Spoke, time: float) -> None:
    """While there is stock and somebody waits, give the next customer what there is."""
    while spoke.stock > 0 and spoke.customers.queue.length > 0:
        customer = pick(state, spoke.customers)
        wanted = state.entities[customer].quantity
        if wanted - spoke.stock < NEGLIGIBLE:
            _depart(state, spoke, customer)
            _sell(state, spoke, min(wanted, spoke.stock), time)
        elif spoke.partial:
            reduce(state, spoke.customers, customer, spoke.stock)
            spoke.wanted -= spoke.stock
            _sell(state, spoke, spoke.stock, time)
        else:
            break


@inlined
def leave(state: State, spoke: Spoke, customer: Index, time: float) -> None:
    """What the customer still wants is lost. They may have held up others, so serve again."""
    lost = state.entities[customer].quantity
    spoke.tally.lost += lost
    _depart(state, spoke, customer)
    record(state, LOSS, time, spoke, lost)
    serve(state, spoke, time)


@inlined
def settle(state: State, spoke: Spoke, time: float) -> None:
    """Let those leave whose deadlines were before `time`, each at their own time.

    A leaving touches nothing outside its spoke, so it can wait until the spoke's next visit.
    """
    while spoke.deadlines.first_key < time:
        deadline = spoke.deadlines.first_key
        accrue(spoke, deadline)
        leave(state, spoke, spoke.deadlines.first, deadline)


@inlined
def _queue_up(state: State, spoke: Spoke, arrival: Arrival) -> Index:
    customer = create(state, spoke.number, arrival.demand)
    deadline = state.entities[customer].due = arrival.time + arrival.patience
    serial = next_serial(state)
    join(state, spoke.customers, customer, serial)
    if deadline < math.inf:
        push(state, spoke.deadlines, state.dues, customer, deadline, serial)
    spoke.wanted += arrival.demand
    return customer


@inlined
def arrive(state: State, spoke: Spoke, arrival: Arrival) -> None:
    """A customer is served at once, waits, or leaves for want of patience or of a place."""
    time, demand = arrival.time, arrival.demand
    spoke.tally.customers += 1
    spoke.tally.demand += demand
    if demand <= spoke.stock and spoke.customers.queue.length == 0 and not state.engine[0].tracing:
        # The usual case needs no queue. What follows would give the same.
        spoke.stock -= demand
        spoke.tally.sold += demand
        spoke.tally.filled += demand
        return
    customer = _queue_up(state, spoke, arrival) if demand > 0 else NOBODY
    record(state, ARRIVAL, time, spoke, demand)
    serve(state, spoke, time)
    unmet = state.entities[customer].quantity
    spoke.tally.filled += demand - unmet
    if unmet > 0 and (arrival.patience == 0 or spoke.customers.queue.length > spoke.queue_limit):
        leave(state, spoke, customer, time)


@inlined
def receive(state: State, spoke: Spoke, trip: Entity) -> None:
    """A load joins the stock and the spoke serves. What it then cannot store goes back."""
    now = state.engine[0].now
    spoke.stock += trip.quantity
    spoke.on_order -= trip.quantity
    record_trip(state, DELIVERY, trip)
    serve(state, spoke, now)
    if spoke.stock > spoke.storage:
        excess = spoke.stock - spoke.storage
        spoke.stock = spoke.storage
        spoke.tally.returned += excess
        record(state, OVERFLOW, now, spoke, excess)
