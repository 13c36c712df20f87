"""The rules of the hub-and-spoke model in plain Python, written for reading and not for speed.

It shares no code with the kernel, and takes none of its short cuts: every leaving is an event on
the calendar, and every queue is a list that is searched. It leaves out random service.
"""

import heapq
import itertools
import math
from collections import Counter
from dataclasses import dataclass, field

TINY = 1e-9
DELIVERY, RETURN, ARRIVAL, LEAVING = range(4)  # Their order at one instant.

# The customer or order with the least of these goes first; ties go to the older.
PRIORITY = {
    "fifo": lambda one: one.number,
    "lifo": lambda one: -one.number,
    "san": lambda one: one.left,
    "ban": lambda one: -one.left,
    "edf": lambda one: one.deadline,
}


@dataclass(eq=False)
class Spoke:
    name: str
    distance: float
    return_distance: float
    policy: str
    reorder_point: float
    order_up_to: float = None
    lots: int = None
    lot_size: float = 1
    orders_per_review: int = math.inf
    service: str = "fifo"
    partial: bool = True
    queue_limit: int = math.inf
    storage: float = math.inf
    initial_stock: float = 0
    gain: float = 0
    shortage_cost: float = 0
    holding_cost: float = 0
    waiting_cost: float = 0
    order_cost: float = 0

    stock: float = 0
    on_order: float = 0
    queue: list = field(default_factory=list)
    sums: Counter = field(default_factory=Counter)

    @property
    def wanted(self):
        return sum(customer.left for customer in self.queue)

    @property
    def position(self):
        return self.stock + self.on_order - self.wanted


@dataclass(eq=False)
class VehicleClass:
    name: str
    count: int
    capacity: float
    speed: float
    loading_cost: float = 0
    full_cost: float = 0
    empty_cost: float = 0
    lifetime_cost: float = 0
    rented: int = 0
    rental_cost: float = 0
    travel_factors: object = itertools.repeat(1)

    own_away: int = 0
    hired_away: int = 0
    sums: Counter = field(default_factory=Counter)

    def costs(self, spoke, load, hired, factor=1):
        freight = self.full_cost * load + self.empty_cost * (self.capacity - load)
        time_away = factor * (spoke.distance + spoke.return_distance) / self.speed
        return {
            "loading_cost": self.loading_cost,
            "transport_cost": freight * spoke.distance,
            "rental_cost": self.rental_cost * time_away if hired else 0,
        }


@dataclass(eq=False)
class Request:
    """A customer at a spoke, or a spoke's order at the hub."""

    spoke: Spoke
    left: float
    number: int
    deadline: float = math.inf


def pick(queue, service):
    return min(queue, key=lambda one: (PRIORITY[service](one), one.number))


class Simulation:
    def __init__(self, spokes, classes, hub_service, warm_up, horizon):
        self.spokes, self.classes, self.hub_service = spokes, classes, hub_service
        self.warm_up, self.end = warm_up, warm_up + horizon
        self.now, self.calendar, self.orders = 0, [], []
        self.numbers = itertools.count()

    def run(self, customers):
        """`customers` are (time, demand, patience, spoke's number), in the order of arrival."""
        for time, demand, patience, number in customers:
            self.schedule(time, ARRIVAL, self.arrive, self.spokes[number], demand, patience)
        for spoke in self.spokes:
            spoke.stock = spoke.initial_stock
            self.review(spoke)
        self.dispatch()
        while self.calendar and self.calendar[0][0] <= self.end:
            time, _, _, action, arguments = heapq.heappop(self.calendar)
            self.pass_time(time)
            action(*arguments)
            self.dispatch()
        self.pass_time(self.end)

    def schedule(self, time, kind, action, *arguments):
        heapq.heappush(self.calendar, (time, kind, next(self.numbers), action, arguments))

    def count(self, part, **amounts):
        if self.now > self.warm_up:
            part.sums.update(amounts)

    def pass_time(self, time):
        span = max(0, time - max(self.now, self.warm_up))
        self.now = time
        for spoke in self.spokes:
            self.count(
                spoke,
                holding_cost=span * spoke.stock * spoke.holding_cost,
                waiting_cost=span * spoke.wanted * spoke.waiting_cost,
                mean_stock=span * spoke.stock,
                customer_queue=span * len(spoke.queue),
                hub_queue=span * sum(order.spoke is spoke for order in self.orders),
            )
        for each in self.classes:
            self.count(each, lifetime_cost=span * each.count * each.lifetime_cost)
            self.count(each, utilisation=span * each.own_away / max(each.count, 1))

    def arrive(self, spoke, demand, patience):
        customer = Request(spoke, demand, next(self.numbers), self.now + patience)
        if demand > 0:
            spoke.queue.append(customer)
        self.serve(spoke)
        self.count(spoke, customers=1, demand=demand, filled=demand - customer.left)
        if patience == 0 or len(spoke.queue) > spoke.queue_limit:
            self.leave(customer)
        self.schedule(customer.deadline, LEAVING, self.leave, customer)
        self.review(spoke)

    def serve(self, spoke):
        while spoke.stock > 0 and spoke.queue:
            customer = pick(spoke.queue, spoke.service)
            whole = customer.left - spoke.stock < TINY
            if not (whole or spoke.partial):
                return
            given = min(customer.left, spoke.stock)
            spoke.stock -= given
            customer.left -= given
            self.count(spoke, sold=given, gain=given * spoke.gain)
            if whole:
                spoke.queue.remove(customer)

    def leave(self, customer):
        spoke = customer.spoke
        if customer in spoke.queue:
            spoke.queue.remove(customer)
            self.count(spoke, lost=customer.left, shortage_cost=customer.left * spoke.shortage_cost)
            self.serve(spoke)

    def review(self, spoke):
        up_to = spoke.policy == "s,S"
        placed, most = 0, 1 if up_to else spoke.orders_per_review
        while spoke.reorder_point - spoke.position >= TINY and placed < most:
            quantity = spoke.order_up_to - spoke.position if up_to else spoke.lots * spoke.lot_size
            self.orders.append(Request(spoke, quantity, next(self.numbers)))
            spoke.on_order += quantity
            self.count(spoke, orders=1, order_cost=spoke.order_cost)
            placed += 1

    def dispatch(self):
        while self.orders:
            own = [each for each in self.classes if each.own_away < each.count]
            for_hire = [each for each in self.classes if each.hired_away < each.rented]
            if not (own or for_hire):
                return
            self.send(pick(self.orders, self.hub_service), own or for_hire, hired=not own)

    def send(self, picked, classes, hired):
        spoke = picked.spoke
        others = [order for order in self.orders if order.spoke is spoke and order is not picked]
        waiting = picked.left + sum(order.left for order in others)

        def cost_per_item(each):
            load = min(waiting, each.capacity)
            return sum(each.costs(spoke, load, hired).values()) / load

        lowest = min(map(cost_per_item, classes))
        vehicle = next(c for c in classes if math.isclose(cost_per_item(c), lowest, rel_tol=1e-12))
        load = self.load([picked, *others], vehicle.capacity)
        vehicle.hired_away += hired
        vehicle.own_away += not hired
        factor = next(vehicle.travel_factors)
        arrival = self.now + factor * (spoke.distance / vehicle.speed)
        self.schedule(arrival, DELIVERY, self.deliver, spoke, vehicle, load, hired, factor)

    def load(self, orders, capacity):
        load = 0
        for order in orders:
            taken = min(order.left, capacity - load)
            load += taken
            order.left -= taken
            if order.left < TINY:
                order.spoke.on_order -= order.left
                self.orders.remove(order)
        return load

    def deliver(self, spoke, vehicle, load, hired, factor):
        spoke.stock += load
        spoke.on_order -= load
        self.serve(spoke)
        self.count(spoke, returned=max(0, spoke.stock - spoke.storage))
        spoke.stock = min(spoke.stock, spoke.storage)
        costs = vehicle.costs(spoke, load, hired, factor)
        self.count(spoke, trips=1, delivered=load, **costs)
        self.count(vehicle, trips=1, hired_trips=hired, **costs)
        back = self.now + factor * (spoke.return_distance / vehicle.speed)
        self.schedule(back, RETURN, self.come_back, vehicle, hired)

    def come_back(self, vehicle, hired):
        vehicle.hired_away -= hired
        vehicle.own_away -= not hired
