"""A priority queue from which any entity can be removed.

Most tickets come in order: first come first served, a fixed patience, trips of one length.
Those that belong at either end go into a sorted linked list, at a constant cost however long
the queue is. Only the others go into the queue's heap.
"""

import math

from caos_models.has.kernel import heaps
from caos_models.has.kernel.compiling import called, inlined, stay_out_of_line
from caos_models.has.kernel.heaps import precedes
from caos_models.has.kernel.records import Array, Index
from caos_models.has.kernel.state import NOBODY, Engine, Queue, Slot, State, Ticket


@inlined
def push(
    state: State, queue: Queue, tickets: Array[Ticket], entity: Index, key: float, tie: int
) -> None:
    ticket = tickets[entity]
    ticket.key, ticket.tie, ticket.in_heap = key, tie, False
    queue.length += 1
    if queue.length == 1:
        ticket.previous = ticket.next = NOBODY
        queue.first = queue.head = queue.tail = entity
        queue.first_key = key
    elif tickets[queue.tail].key < key or precedes(tickets[queue.tail], ticket):
        ticket.previous, ticket.next = queue.tail, NOBODY
        tickets[queue.tail].next = entity
        queue.tail = entity
    else:
        _push_out_of_order(state.engine[0], state.slots, queue, tickets, entity)


@inlined
def remove(state: State, queue: Queue, tickets: Array[Ticket], entity: Index) -> None:
    queue.length -= 1
    if queue.length == 0:
        tickets[entity].in_heap = False
        queue.first, queue.first_key = NOBODY, math.inf
        queue.heap.size = queue.heap.sifted = 0
        return
    if tickets[entity].in_heap:
        tickets[entity].in_heap = False
    else:
        _unlink(queue, tickets, entity)
    if entity == queue.first:
        first = queue.head
        if queue.heap.size > 0:
            top = heaps.top(state.slots, queue.heap, tickets)
            first = top if precedes(tickets[top], tickets[first]) else first
        queue.first, queue.first_key = first, tickets[first].key


@inlined
def _unlink(queue: Queue, tickets: Array[Ticket], entity: Index) -> None:
    # NOBODY has a ticket too, after all others, so the ends of the list are no special case.
    before, after = tickets[entity].previous, tickets[entity].next
    tickets[before].next = after
    tickets[after].previous = before
    queue.head = after if before == NOBODY else queue.head
    queue.tail = before if after == NOBODY else queue.tail


@called
def _push_out_of_order(
    engine: Engine, slots: Array[Slot], queue: Queue, tickets: Array[Ticket], entity: Index
) -> None:
    stay_out_of_line()
    ticket = tickets[entity]
    if precedes(ticket, tickets[queue.head]):
        ticket.previous, ticket.next = NOBODY, queue.head
        tickets[queue.head].previous = entity
        queue.tail = entity if queue.head == NOBODY else queue.tail
        queue.head = entity
    else:
        heaps.append(engine, slots, queue, tickets, entity)
    if precedes(ticket, tickets[queue.first]):
        queue.first, queue.first_key = entity, ticket.key
