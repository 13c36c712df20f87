"""Making and discarding entities, and their waiting in line under a service policy."""

import math

import numpy as np

from caos_models.has.kernel.compiling import called, inlined
from caos_models.has.kernel.queues import push, remove
from caos_models.has.kernel.records import Index
from caos_models.has.kernel.state import BAN, EDF, FIFO, LIFO, NOBODY, RANDOM, SAN, Line, State


@inlined
def create(state: State, spoke: Index, quantity: float) -> Index:
    engine = state.engine[0]
    entity = engine.free_entity
    if entity != NOBODY:
        engine.free_entity = state.turns[entity].next
    else:
        entity = engine.entities_used
        engine.entities_used += 1
    engine.entities_spare -= 1
    if engine.entities_spare == 0:
        engine.needs_room = True
    state.entities[entity].spoke = spoke
    state.entities[entity].quantity = quantity
    return entity


@inlined
def discard(state: State, entity: Index) -> None:
    engine = state.engine[0]
    state.turns[entity].next = engine.free_entity
    engine.free_entity = entity
    engine.entities_spare += 1


@inlined
def next_serial(state: State) -> int:
    state.engine[0].serial += 1
    return state.engine[0].serial


@inlined
def join(state: State, line: Line, entity: Index, serial: int) -> None:
    """Queue by the line's service policy. Ties go to the lower serial number, the older."""
    if line.service == FIFO:
        key = float(serial)
    elif line.service == LIFO:
        key = -float(serial)
    elif line.service == SAN:
        key = state.entities[entity].quantity
    elif line.service == BAN:
        key = -state.entities[entity].quantity
    elif line.service == EDF:
        key = state.entities[entity].due
    else:
        key = line.random_clock + _exponential(line)
    push(state, line.queue, state.turns, entity, key, serial)


@inlined
def pick(line: Line) -> Index:
    """Whose turn it is. Either remove them from the line, or `keep` them.

    Random service is a race of exponential clocks. They have no memory, so each who waits is
    equally likely to ring next, however long they have waited.
    """
    line.random_clock = line.queue.first_key
    return line.queue.first


@inlined
def keep(state: State, line: Line, entity: Index) -> None:
    """Leave an entity in line after its turn, at the place that it now deserves."""
    if SAN <= line.service <= RANDOM:
        remove(state, line.queue, state.turns, entity)
        join(state, line, entity, state.turns[entity].tie)


@called
def _exponential(line: Line) -> float:
    """A draw from the line's own stream: SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = np.uint64(line.random_state) + np.uint64(0x9E3779B97F4A7C15)
    line.random_state = int(np.int64(bits))
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return -math.log((np.int64(bits >> np.uint64(11)) + 1) * 2.0**-53)
