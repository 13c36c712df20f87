"""A priority queue from which any entity can be removed.

Most tickets come in order: first come first served, a fixed patience, trips of one length.
Those that belong at either end go into a sorted linked list, at a constant cost however long
the queue is. Only the others go into a binary heap.
"""

import math

from caos_models.has.kernel.compiling import called, inlined
from caos_models.has.kernel.records import Array, Index, as_index
from caos_models.has.kernel.state import NOBODY, Engine, HeapSlot, Queue, State, Ticket

HEAP_MARGIN = 8
"""The free heap slots, per entity, that suffice for any one step."""


@inlined
def push(
    state: State, queue: Queue, tickets: Array[Ticket], entity: Index, key: float, tie: int
) -> None:
    ticket = tickets[entity]
    ticket.key, ticket.tie, ticket.heap_slot = key, tie, 0
    queue.length += 1
    if queue.length == 1:
        ticket.previous = ticket.next = NOBODY
        queue.first = queue.head = queue.tail = entity
        queue.first_key = key
    elif queue.tail != NOBODY and _precedes(tickets[queue.tail], ticket):
        ticket.previous, ticket.next = queue.tail, NOBODY
        tickets[queue.tail].next = entity
        queue.tail = entity
    else:
        _push_out_of_order(state.engine[0], state.heap, queue, tickets, entity)


@inlined
def remove(state: State, queue: Queue, tickets: Array[Ticket], entity: Index) -> None:
    queue.length -= 1
    if queue.heap_size == 0:
        _unlink(queue, tickets, entity)
        queue.first = queue.head
        queue.first_key = tickets[queue.head].key
    else:
        _remove_beside_heap(state.heap, queue, tickets, entity)


@inlined
def _precedes(one: Ticket, other: Ticket) -> bool:
    return one.key < other.key or (one.key == other.key and one.tie < other.tie)


@inlined
def _unlink(queue: Queue, tickets: Array[Ticket], entity: Index) -> None:
    # NOBODY has a ticket too, with an infinite key, so the ends of the list need no branches.
    before, after = tickets[entity].previous, tickets[entity].next
    tickets[before].next = after
    tickets[after].previous = before
    queue.head = after if before == NOBODY else queue.head
    queue.tail = before if after == NOBODY else queue.tail


@called
def _push_out_of_order(
    engine: Engine, heap: Array[HeapSlot], queue: Queue, tickets: Array[Ticket], entity: Index
) -> None:
    ticket = tickets[entity]
    if queue.head == NOBODY or _precedes(ticket, tickets[queue.head]):
        ticket.previous, ticket.next = NOBODY, queue.head
        tickets[queue.head].previous = entity
        queue.tail = entity if queue.head == NOBODY else queue.tail
        queue.head = entity
    else:
        if queue.heap_size == queue.heap_room:
            _move_heap(engine, heap, queue, len(tickets))
        queue.heap_size += 1
        _sift_up(heap, queue, tickets, entity, queue.heap_size)
    if ticket.key <= queue.first_key and _precedes(ticket, tickets[queue.first]):
        queue.first, queue.first_key = entity, ticket.key


@called
def _remove_beside_heap(
    heap: Array[HeapSlot], queue: Queue, tickets: Array[Ticket], entity: Index
) -> None:
    hole = tickets[entity].heap_slot
    if hole == 0:
        _unlink(queue, tickets, entity)
    else:
        last = heap[queue.heap_start + queue.heap_size].entity
        queue.heap_size -= 1
        if last != entity:
            _sift_up(heap, queue, tickets, last, _sink_hole(heap, queue, tickets, hole))
    first = queue.head
    if queue.heap_size > 0:
        top = heap[queue.heap_start + 1].entity
        if first == NOBODY or _precedes(tickets[top], tickets[first]):
            first = top
    queue.first = first
    queue.first_key = tickets[first].key if first != NOBODY else math.inf


@inlined
def _sink_hole(heap: Array[HeapSlot], queue: Queue, tickets: Array[Ticket], hole: Index) -> Index:
    """Move the lesser child up into the hole until that is a leaf, and return the leaf."""
    while 2 * hole <= queue.heap_size:
        child = as_index(2 * hole)
        if child < queue.heap_size:
            left, right = heap[queue.heap_start + child], heap[queue.heap_start + child + 1]
            if left.key == right.key:
                child = as_index(child + (tickets[right.entity].tie < tickets[left.entity].tie))
            else:
                child = as_index(child + (right.key < left.key))
        moved = heap[queue.heap_start + child]
        _place(heap, queue, tickets, moved.entity, moved.key, hole)
        hole = child
    return hole


@inlined
def _sift_up(
    heap: Array[HeapSlot], queue: Queue, tickets: Array[Ticket], entity: Index, hole: Index
) -> None:
    key, tie = tickets[entity].key, tickets[entity].tie
    while hole > 1:
        above = as_index(hole >> 1)
        parent = heap[queue.heap_start + above]
        if parent.key < key or (parent.key == key and tickets[parent.entity].tie < tie):
            break
        _place(heap, queue, tickets, parent.entity, parent.key, hole)
        hole = above
    _place(heap, queue, tickets, entity, key, hole)


@inlined
def _place(
    heap: Array[HeapSlot],
    queue: Queue,
    tickets: Array[Ticket],
    entity: Index,
    key: float,
    at: Index,
) -> None:
    slot = heap[queue.heap_start + at]
    slot.key, slot.entity = key, entity
    tickets[entity].heap_slot = at


@inlined
def _move_heap(engine: Engine, heap: Array[HeapSlot], queue: Queue, entities: int) -> None:
    """Give a full heap twice the room, at the end of the array that all heaps share."""
    for at in range(1, queue.heap_size + 1):
        old, new = heap[queue.heap_start + at], heap[engine.heap_used + at]
        new.key, new.entity = old.key, old.entity
    queue.heap_start = engine.heap_used
    queue.heap_room = max(8, 2 * queue.heap_room)
    engine.heap_used += queue.heap_room
    if engine.heap_used + HEAP_MARGIN * entities >= len(heap):
        engine.needs_room = True
