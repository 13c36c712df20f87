"""Waiting in line under a service policy: customers at a spoke, and orders at the hub."""

import numpy as np

from caos_models.has.kernel import heaps
from caos_models.has.kernel.compiling import called, inlined, stay_out_of_line
from caos_models.has.kernel.queues import push, remove
from caos_models.has.kernel.records import Array, Index
from caos_models.has.kernel.state import (
    BAN,
    EDF,
    FIFO,
    NOBODY,
    RANDOM,
    SAN,
    Line,
    Slot,
    State,
    Ticket,
)


@inlined
def join(state: State, line: Line, entity: Index, serial: int) -> None:
    """Ties go to the lower serial number, the older."""
    if line.service <= EDF:
        age = serial if line.service == FIFO else -serial
        key = state.entities[entity].due if line.service == EDF else float(age)
        push(state, line.queue, state.turns, entity, key, serial)
        return
    # These tickets come in no order, and many leave before anybody is picked: all join the heap.
    ticket, quantity = state.turns[entity], state.entities[entity].quantity
    ticket.key = -quantity if line.service == BAN else quantity
    ticket.tie, ticket.in_heap = serial, False
    line.queue.length += 1
    heaps.append(state.engine[0], state.slots, line.queue, state.turns, entity)


@inlined
def pick(state: State, line: Line) -> Index:
    """Whose turn it is."""
    if line.service <= EDF:
        return line.queue.first
    if line.service == RANDOM:
        return _pick_at_random(state.slots, line, state.turns)
    return heaps.top(state.slots, line.queue.heap, state.turns)


@inlined
def reduce(state: State, line: Line, entity: Index, quantity: float) -> None:
    """Take a part off what an entity in line asks for, which may change its place."""
    before = state.entities[entity].quantity
    state.entities[entity].quantity -= quantity
    # Rounding can swallow a crumb. The old slot would then still pass for the current one.
    if line.service in (SAN, BAN) and state.entities[entity].quantity != before:
        remove(state, line.queue, state.turns, entity)
        join(state, line, entity, state.turns[entity].tie)


@called
def _pick_at_random(slots: Array[Slot], line: Line, tickets: Array[Ticket]) -> Index:
    stay_out_of_line()
    heap, entity = line.queue.heap, NOBODY
    while entity == NOBODY:
        # No draw without a choice, so that a customer who skips the empty queue changes nothing.
        place = int(_uniform(line) * heap.size) if heap.size > 1 else 0
        entity = heaps.entity_at(slots, heap, tickets, place)
    return entity


@inlined
def _uniform(line: Line) -> float:
    """A draw in [0, 1) from the line's own stream: SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = np.uint64(line.random_state) + np.uint64(0x9E3779B97F4A7C15)
    line.random_state = int(np.int64(bits))
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return float(bits >> np.uint64(11)) * 2.0**-53
