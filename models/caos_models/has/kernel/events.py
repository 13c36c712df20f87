"""The event loop, and what else Python calls."""

import math

import numpy as np

from caos_models.has.kernel.compiling import entry, inlined
from caos_models.has.kernel.hub import (
    HOMEWARD,
    accrue_backlog,
    accrue_use,
    book,
    come_home,
    dispatch,
    head_home,
    is_short,
    review,
)
from caos_models.has.kernel.queues import remove
from caos_models.has.kernel.records import Array
from caos_models.has.kernel.spokes import accrue, arrive, receive, settle
from caos_models.has.kernel.state import Arrival, State

STEPS = 500_000
"""Return to Python at least this often, where Ctrl-C is heard."""


@inlined
def _end_leg(state: State) -> None:
    """The calendar's next event: a delivery or a return."""
    engine = state.engine[0]
    entity, engine.now = engine.calendar.first, engine.calendar.first_key
    remove(state, engine.calendar, state.turns, entity)
    if state.turns[entity].tie >= HOMEWARD:
        come_home(state, entity)
        return
    trip = state.entities[entity]
    spoke = state.spokes[trip.spoke]
    settle(state, spoke, engine.now)
    accrue(spoke, engine.now)
    receive(state, spoke, trip)
    book(state, spoke, trip)
    head_home(state, entity)


@inlined
def _admit(state: State, arrival: Arrival) -> None:
    engine, spoke = state.engine[0], state.spokes[arrival.spoke]
    engine.now = arrival.time
    engine.next_arrival += 1
    settle(state, spoke, arrival.time)
    accrue(spoke, arrival.time)
    arrive(state, spoke, arrival)
    if is_short(spoke):
        engine.review_from, engine.review_to = spoke.number, spoke.number + 1


@entry
def open_books(state: State, tracing: bool) -> None:
    """Complete the state at time 0, once the plan is written into it."""
    engine = state.engine[0]
    engine.tracing = tracing
    engine.entities_used, engine.entities_spare = 1, len(state.entities) - 1
    for number in range(len(state.vehicles)):
        state.hub[0].fleet_size += state.vehicles[number].count + state.vehicles[number].rented


@entry
def advance(state: State, arrivals: Array[Arrival], until: float) -> bool:
    """Simulate up to and including `until`. False means: provide room, and call again.

    `arrivals` are in order of time, and the last of them is after `until`.
    """
    engine, hub, done = state.engine[0], state.hub[0], False
    last_serial = engine.serial + STEPS  # One step can place many orders, so they count too.
    for _ in range(STEPS):
        arrival = arrivals[engine.next_arrival]
        if engine.needs_room or engine.serial > last_serial:
            break
        if engine.review_from < engine.review_to:
            if review(state, state.spokes[engine.review_from]):
                engine.review_from += 1
        elif hub.orders.queue.length > 0 and hub.vehicles_away < hub.fleet_size:
            dispatch(state)
        elif engine.calendar.first_key <= min(arrival.time, until):
            _end_leg(state)
        elif arrival.time <= until:
            _admit(state, arrival)
        else:
            done = True
            break

    time = np.nextafter(until, math.inf) if done else engine.now
    for number in range(len(state.spokes)):
        settle(state, state.spokes[number], time)
    return done


@entry
def close_books(state: State, time: float, span: float) -> None:
    """Complete the tallies for the `span` that ends at `time`, and price them."""
    for number in range(len(state.spokes)):
        spoke = state.spokes[number]
        accrue(spoke, time)
        accrue_backlog(spoke, time)
        tally = spoke.tally
        tally.shortage_cost = spoke.shortage_cost * tally.lost
        tally.waiting_cost = spoke.waiting_cost * tally.wanted_time
        tally.holding_cost = spoke.holding_cost * tally.stock_time
        tally.order_cost = spoke.order_cost * tally.orders
        tally.gain = spoke.gain * tally.sold
        tally.total_cost = (
            (tally.shortage_cost + tally.waiting_cost + tally.holding_cost + tally.order_cost)
            + (tally.loading_cost + tally.transport_cost + tally.rental_cost)
            - tally.gain
        )
        tally.fill_rate = tally.filled / tally.demand if tally.demand > 0 else 1.0
    for number in range(len(state.vehicles)):
        vehicle = state.vehicles[number]
        accrue_use(vehicle, time)
        vehicle.tally.owned_time = vehicle.count * span
        vehicle.tally.lifetime_cost = vehicle.lifetime_cost * vehicle.tally.owned_time
