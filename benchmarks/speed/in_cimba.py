"""The models in Cimba, with long-lived server processes and stores as its README has them. Each gives the mean stay."""

import itertools

import cimba as cb
from cimba import random

from benchmarks.speed.network import ENTRY, EXPONENTIAL, NODES, OUT, UNIFORM


class Shop(cb.Model):
    """Ends the trial once enough customers have left."""

    customers: cb.Param[int] = 0
    served: int = 0
    measured: int = 0
    stays: float = 0.0
    mean_stay: cb.Output[float]

    @cb.function
    def measure(self, arrived: float) -> None:
        self.stays += cb.now() - arrived
        self.measured += 1
        self.leave()

    @cb.function
    def leave(self) -> None:
        self.served += 1
        if self.served == self.customers:
            cb.end_trial()

    @cb.on_end
    def finish(self):
        self.mean_stay = self.stays / self.measured


class MM1(Shop):
    gap: cb.Param[float] = 1 / 0.9
    line: cb.Store[float]

    @cb.process
    def arrivals(self):
        while True:
            cb.hold(random.exponential(self.gap))
            self.line.put(cb.now())

    @cb.process
    def server(self):
        while True:
            arrived = self.line.get()
            cb.hold(random.exponential(1.0))
            self.measure(arrived)


class MM10(MM1):
    gap: cb.Param[float] = 1 / 9

    @cb.process(copies=9)
    def other_servers(self):
        while True:
            arrived = self.line.get()
            cb.hold(random.exponential(1.0))
            self.measure(arrived)


class Router(cb.Model):
    places: cb.Array[int] = cb.Array(0)
    limits: cb.Array[float] = cb.Array(0)

    def __init__(self, routes: dict[int, float]) -> None:
        self.places = cb.Array(list(routes))
        self.limits = cb.Array([float(limit) for limit in itertools.accumulate(routes.values())])

    @cb.function
    def choose(self) -> int:
        last = len(self.places) - 1
        draw = random.uniform(0.0, 1.0) if last else 0.0
        for index in range(last):
            if draw < self.limits[index]:
                return self.places[index]
        return self.places[last]


class Station(cb.Model):
    line: cb.Store[float]


class Channel(cb.Model):
    network: cb.Ref["Network"]
    station: cb.Ref[Station]
    router: Router
    law: cb.Param[int] = 0
    mean: cb.Param[float] = 1.0

    @cb.process
    def serve(self):
        while True:
            arrived = self.station.line.get()
            if self.law == UNIFORM:
                cb.hold(random.uniform(0.0, 2 * self.mean))
            elif self.law == EXPONENTIAL:
                cb.hold(random.exponential(self.mean))
            else:
                cb.hold(random.exponential(self.mean / 2) + random.exponential(self.mean / 2))
            place = self.router.choose()
            if place == OUT:
                self.network.measure(arrived)
            else:
                self.network.stations[place].line.put(arrived)


class Network(Shop):
    entry: Router
    stations: list[Station]
    channels: list[Channel]

    def __init__(self) -> None:
        self.entry = Router(ENTRY)
        self.stations = [Station() for _ in NODES]
        channels = []
        for node, station in zip(NODES, self.stations, strict=True):
            for _ in range(node.channels):
                channel = Channel()
                channel.network, channel.station, channel.router = self, station, Router(node.routes)
                channel.law, channel.mean = node.law, 1 / node.rate
                channels.append(channel)
        self.channels = channels

    @cb.process
    def arrivals(self):
        while True:
            cb.hold(random.exponential(1.0))
            self.stations[self.entry.choose()].line.put(cb.now())


class ForkJoin(Shop):
    """Both servers keep the order of arrival, so a job is whole when the one that lags finishes it."""

    left: cb.Store[float]
    right: cb.Store[float]
    lead: int = 0

    @cb.process
    def arrivals(self):
        while True:
            cb.hold(random.exponential(1 / 0.8))
            self.left.put(cb.now())
            self.right.put(cb.now())

    @cb.process
    def left_server(self):
        while True:
            arrived = self.left.get()
            cb.hold(random.exponential(1.0))
            self.lead += 1
            if self.lead <= 0:
                self.measure(arrived)

    @cb.process
    def right_server(self):
        while True:
            arrived = self.right.get()
            cb.hold(random.exponential(1.0))
            self.lead -= 1
            if self.lead >= 0:
                self.measure(arrived)


class Preemption(Shop):
    press: cb.Resource
    ordinary: cb.Store[float]
    urgent: cb.Store[float]

    @cb.process
    def ordinary_arrivals(self):
        while True:
            cb.hold(random.exponential(1 / 0.4))
            self.ordinary.put(cb.now())

    @cb.process
    def urgent_arrivals(self):
        while True:
            cb.hold(random.exponential(1 / 0.4))
            self.urgent.put(cb.now())

    @cb.process
    def ordinary_server(self):
        while True:
            arrived = self.ordinary.get()
            work = random.exponential(1.0)
            while True:
                self.press.acquire()
                began = cb.now()
                if cb.hold(work) == 0:
                    break
                work -= cb.now() - began
            self.press.release()
            self.measure(arrived)

    @cb.process(priority=1)
    def urgent_server(self):
        while True:
            self.urgent.get()
            self.press.preempt()
            cb.hold(random.exponential(1.0))
            self.press.release()
            self.leave()


MODELS = {"mm1": MM1, "mm10": MM10, "network": Network, "fork_join": ForkJoin, "preemption": Preemption}


def mean_stay(name: str, customers: int) -> float:
    model = MODELS[name]()
    model.customers = customers
    results = cb.Experiment(model, seed=1).run(workers=1, on_failure="raise")
    return float(results[model].mean_stay[0, 0])
