"""The nine-node network of models/network.qn, as data for the peers."""

from typing import NamedTuple

UNIFORM, EXPONENTIAL, ERLANG = range(3)
OUT = -1


class Node(NamedTuple):
    channels: int
    law: int
    rate: float
    routes: dict[int, float]
    """The chance of each next node, counted from 0."""


ENTRY = {0: 0.2, 1: 0.3, 2: 0.5}
NODES = (
    Node(1, UNIFORM, 0.818, {3: 1}),
    Node(2, UNIFORM, 0.597, {3: 0.7, 4: 0.3}),
    Node(1, UNIFORM, 1.405, {4: 1}),
    Node(1, EXPONENTIAL, 3.025, {5: 0.3, 6: 0.4, 8: 0.3}),
    Node(1, EXPONENTIAL, 9.49, {7: 0.9, 8: 0.1}),
    Node(1, ERLANG, 1.272, {3: 1}),
    Node(1, ERLANG, 1.682, {3: 1}),
    Node(3, ERLANG, 2.965, {4: 1}),
    Node(1, UNIFORM, 2.219, {OUT: 1}),
)
