"""The models in SimPy, with a process for each customer as its manual has them. Each gives the mean stay."""

import random
from collections.abc import Callable, Generator
from typing import Any

import simpy

from benchmarks.speed.network import ENTRY, EXPONENTIAL, NODES, OUT, UNIFORM, Node

Process = Generator[simpy.Event, Any, None]


class Shop:
    """Sends in Poisson arrivals, and ends the run once enough have left."""

    def __init__(self, customers: int) -> None:
        random.seed(1)
        self.env = simpy.Environment()
        self.done = self.env.event()
        self.left = customers
        self.stays = 0.0
        self.measured = 0

    def source(self, rate: float, customer: Callable[[], Process]) -> None:
        def arrivals() -> Process:
            while True:
                yield self.env.timeout(random.expovariate(rate))
                self.env.process(customer())

        self.env.process(arrivals())

    def leave(self, arrived: float | None) -> None:
        if arrived is not None:
            self.stays += self.env.now - arrived
            self.measured += 1
        self.left -= 1
        if self.left == 0:
            self.done.succeed()

    def mean_stay(self) -> float:
        self.env.run(until=self.done)
        return self.stays / self.measured


def mm1(customers: int, servers: int = 1) -> float:
    shop = Shop(customers)
    env, clerks = shop.env, simpy.Resource(shop.env, servers)

    def customer() -> Process:
        arrived = env.now
        with clerks.request() as request:
            yield request
            yield env.timeout(random.expovariate(1))
        shop.leave(arrived)

    shop.source(0.9 * servers, customer)
    return shop.mean_stay()


def mm10(customers: int) -> float:
    return mm1(customers, servers=10)


def mm1_store(customers: int) -> float:
    """Two processes in all: faster, but a customer cannot have a path of its own."""
    shop = Shop(customers)
    env, line = shop.env, simpy.Store(shop.env)

    def arrivals() -> Process:
        while True:
            yield env.timeout(random.expovariate(0.9))
            line.put(env.now)

    def server() -> Process:
        while True:
            arrived = yield line.get()
            yield env.timeout(random.expovariate(1))
            shop.leave(arrived)

    env.process(arrivals())
    env.process(server())
    return shop.mean_stay()


def network(customers: int) -> float:
    shop = Shop(customers)
    env, stations = shop.env, [simpy.Resource(shop.env, node.channels) for node in NODES]

    def customer() -> Process:
        arrived = env.now
        place = _choose(ENTRY)
        while place != OUT:
            with stations[place].request() as request:
                yield request
                yield env.timeout(_service(NODES[place]))
            place = _choose(NODES[place].routes)
        shop.leave(arrived)

    shop.source(1, customer)
    return shop.mean_stay()


def fork_join(customers: int) -> float:
    shop = Shop(customers)
    env, servers = shop.env, [simpy.Resource(shop.env), simpy.Resource(shop.env)]

    def task(server: simpy.Resource) -> Process:
        with server.request() as request:
            yield request
            yield env.timeout(random.expovariate(1))

    def customer() -> Process:
        arrived = env.now
        yield env.all_of([env.process(task(server)) for server in servers])
        shop.leave(arrived)

    shop.source(0.8, customer)
    return shop.mean_stay()


def preemption(customers: int) -> float:
    shop = Shop(customers)
    env, press = shop.env, simpy.PreemptiveResource(shop.env)

    def urgent() -> Process:
        with press.request(priority=0) as request:
            yield request
            yield env.timeout(random.expovariate(1))
        shop.leave(None)

    def ordinary() -> Process:
        arrived, work, priority = env.now, random.expovariate(1), 2
        while work > 0:
            with press.request(priority=priority, preempt=False) as request:
                try:
                    yield request
                    began = env.now
                    yield env.timeout(work)
                    work = 0
                except simpy.Interrupt:
                    work -= env.now - began
                    # An interrupted job goes on before those that have not begun.
                    priority = 1
        shop.leave(arrived)

    shop.source(0.4, urgent)
    shop.source(0.4, ordinary)
    return shop.mean_stay()


def _choose(routes: dict[int, float]) -> int:
    draw = random.random() if len(routes) > 1 else 0
    for place, chance in routes.items():
        draw -= chance
        if draw < 0:
            return place
    return place


def _service(node: Node) -> float:
    if node.law == UNIFORM:
        return random.uniform(0, 2 / node.rate)
    if node.law == EXPONENTIAL:
        return random.expovariate(node.rate)
    return random.expovariate(2 * node.rate) + random.expovariate(2 * node.rate)
