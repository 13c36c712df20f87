"""The rules between the spokes and the hub: ordering, dispatch, and a trip's end."""

import math

from caos_models.has.kernel.compiling import inlined
from caos_models.has.kernel.entities import create, discard, next_serial
from caos_models.has.kernel.lines import join, pick, reduce
from caos_models.has.kernel.log import record, record_trip
from caos_models.has.kernel.queues import push, remove
from caos_models.has.kernel.records import Index, as_index
from caos_models.has.kernel.state import (
    DISPATCH,
    FACTORS,
    NEGLIGIBLE,
    ORDER,
    OWN,
    RETURN,
    UP_TO_LEVEL,
    Entity,
    Spoke,
    State,
    Vehicle,
)

HOMEWARD = 1 << 62
"""Added to a return's serial number, so that at one instant all deliveries come first."""
CLEARLY_LESS = 1 - 1e-12
"""Costs that differ by rounding alone are a tie."""


@inlined
def accrue_backlog(spoke: Spoke, time: float) -> None:
    spoke.tally.order_time += spoke.backlog.length * (time - spoke.backlog_accrued_until)
    spoke.backlog_accrued_until = time


@inlined
def accrue_use(vehicle: Vehicle, time: float) -> None:
    vehicle.tally.busy_time += vehicle.own_away * (time - vehicle.accrued_until)
    vehicle.accrued_until = time


@inlined
def _position(spoke: Spoke) -> float:
    return spoke.stock + spoke.on_order - spoke.wanted


@inlined
def is_short(spoke: Spoke) -> bool:
    return spoke.reorder_point - _position(spoke) >= NEGLIGIBLE


@inlined
def _place_order(state: State, spoke: Spoke, quantity: float) -> None:
    now, serial = state.engine[0].now, next_serial(state)
    order = create(state, spoke.number, quantity)
    accrue_backlog(spoke, now)
    join(state, state.hub[0].orders, order, serial)
    push(state, spoke.backlog, state.dues, order, float(serial), serial)
    spoke.on_order += quantity
    spoke.unsent += quantity
    spoke.tally.orders += 1
    record(state, ORDER, now, spoke, quantity)


@inlined
def review(state: State, spoke: Spoke) -> bool:
    """Order while the position is below s. False if there is no room for the orders yet."""
    if not is_short(spoke):
        return True
    shortfall = spoke.reorder_point - _position(spoke)
    if spoke.policy == UP_TO_LEVEL:
        quantity, orders = spoke.order_up_to - _position(spoke), 1.0
    else:
        quantity, orders = spoke.lots * spoke.lot_size, 1.0
        if shortfall > quantity:
            orders = min((shortfall - NEGLIGIBLE) // quantity + 1, spoke.orders_per_review)
    if orders > state.engine[0].entities_spare:
        state.engine[0].needs_room, state.engine[0].entities_wanted = True, orders
        return False
    for _ in range(int(orders)):
        _place_order(state, spoke, quantity)
    return True


@inlined
def _freight(vehicle: Vehicle, spoke: Spoke, load: float) -> float:
    unused = vehicle.capacity - load
    return (vehicle.full_cost * load + vehicle.empty_cost * unused) * spoke.distance


@inlined
def _choose_vehicle(state: State, spoke: Spoke) -> Index:
    """The class with the lowest cost per item, hiring only if no own vehicle is at the hub."""
    best, best_is_hired, lowest = 0, True, math.inf
    if len(state.vehicles) == 1:
        return as_index(best)
    for number in range(len(state.vehicles)):
        vehicle = state.vehicles[number]
        hired = vehicle.own_away >= vehicle.count
        if hired and (vehicle.hired_away >= vehicle.rented or not best_is_hired):
            continue
        load = min(spoke.unsent, vehicle.capacity)
        cost = vehicle.loading_cost + _freight(vehicle, spoke, load)
        if hired:
            cost += vehicle.rental_cost * (spoke.distance + spoke.return_distance) / vehicle.speed
        if cost / load < lowest * CLEARLY_LESS or hired != best_is_hired:
            best, best_is_hired, lowest = number, hired, cost / load
    return as_index(best)


@inlined
def _load(state: State, spoke: Spoke, order: Index, capacity: float) -> float:
    """Load the picked order, then the spoke's others, oldest first. Return the load."""
    line, load = state.hub[0].orders, 0.0
    accrue_backlog(spoke, state.engine[0].now)
    while True:
        left = state.entities[order].quantity
        taken = min(left, capacity - load)
        load += taken
        if left - taken >= NEGLIGIBLE:
            reduce(state, line, order, taken)
            spoke.unsent -= taken
            return load
        spoke.on_order -= left - taken
        remove(state, line.queue, state.turns, order)
        remove(state, spoke.backlog, state.dues, order)
        discard(state, order)
        spoke.unsent = spoke.unsent - left if spoke.backlog.length > 0 else 0.0
        if spoke.backlog.length == 0 or load >= capacity:
            return load
        order = spoke.backlog.first


@inlined
def _travel_factor(state: State, number: Index) -> float:
    vehicle = state.vehicles[number]
    factor = state.travel_factors[number * FACTORS + vehicle.factors_used]
    vehicle.factors_used += vehicle.factor_step
    if vehicle.factors_used == FACTORS:
        state.engine[0].needs_room = True
    return factor


@inlined
def dispatch(state: State) -> None:
    """Send one vehicle with the order whose turn it is. It leaves at once, full or not."""
    engine, hub = state.engine[0], state.hub[0]
    order = pick(state, hub.orders)
    spoke = state.spokes[state.entities[order].spoke]
    number = _choose_vehicle(state, spoke)
    vehicle = state.vehicles[number]
    entity = create(state, spoke.number, _load(state, spoke, order, vehicle.capacity))

    factor = _travel_factor(state, number)
    outward = spoke.distance / vehicle.speed * factor
    homeward = spoke.return_distance / vehicle.speed * factor
    trip = state.entities[entity]
    trip.vehicle, trip.due = number, engine.now + outward + homeward
    if vehicle.own_away < vehicle.count:
        accrue_use(vehicle, engine.now)
        vehicle.own_away += 1
        trip.hired_time = OWN
    else:
        vehicle.hired_away += 1
        trip.hired_time = outward + homeward
    hub.vehicles_away += 1
    push(state, engine.calendar, state.turns, entity, engine.now + outward, next_serial(state))
    record_trip(state, DISPATCH, trip)


@inlined
def book(state: State, spoke: Spoke, trip: Entity) -> None:
    """Charge a trip, at its delivery, to its spoke and to its class."""
    vehicle = state.vehicles[trip.vehicle]
    freight = _freight(vehicle, spoke, trip.quantity)
    spoke.tally.trips += 1
    spoke.tally.delivered += trip.quantity
    spoke.tally.loading_cost += vehicle.loading_cost
    spoke.tally.transport_cost += freight
    vehicle.tally.trips += 1
    vehicle.tally.delivered += trip.quantity
    vehicle.tally.loading_cost += vehicle.loading_cost
    vehicle.tally.transport_cost += freight
    if trip.hired_time != OWN:
        spoke.tally.rental_cost += vehicle.rental_cost * trip.hired_time
        vehicle.tally.rental_cost += vehicle.rental_cost * trip.hired_time
        vehicle.tally.hired_trips += 1


@inlined
def head_home(state: State, entity: Index) -> None:
    due, serial = state.entities[entity].due, HOMEWARD + next_serial(state)
    push(state, state.engine[0].calendar, state.turns, entity, due, serial)


@inlined
def come_home(state: State, entity: Index) -> None:
    trip = state.entities[entity]
    vehicle = state.vehicles[trip.vehicle]
    if trip.hired_time == OWN:
        accrue_use(vehicle, state.engine[0].now)
        vehicle.own_away -= 1
    else:
        vehicle.hired_away -= 1
    state.hub[0].vehicles_away -= 1
    trip.quantity = 0.0
    record_trip(state, RETURN, trip)
    discard(state, entity)
