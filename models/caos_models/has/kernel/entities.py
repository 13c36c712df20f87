"""The pool of entities. One that is discarded joins a chain, through its ticket, for reuse."""

from caos_models.has.kernel.compiling import inlined
from caos_models.has.kernel.records import Index
from caos_models.has.kernel.state import NOBODY, State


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
