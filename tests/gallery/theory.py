"""Queueing theory worked out without qnlang, to hold the gallery and the standard library to."""

import math

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve


def steady_state(first, moves):
    """The stationary law of a finite Markov chain. `moves(state)` yields pairs of a rate and the next state."""
    states, index, entries = [first], {first: 0}, []
    for source, state in enumerate(states):
        for rate, successor in moves(state):
            if successor not in index:
                index[successor] = len(states)
                states.append(successor)
            entries += [(rate, index[successor], source), (-rate, source, source)]
    rates, rows, columns = zip(*entries, strict=True)
    balance = sparse.csc_array((rates, (rows, columns)))
    weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
    return dict(zip(states, weights / weights.sum(), strict=True))


def mean(law, figure):
    return sum(chance * figure(state) for state, chance in law.items())


def birth_death(birth, death, top):
    """The law of the number present, given the rates up and down as functions of that number."""
    weights = np.cumprod([1, *(birth(n) / death(n + 1) for n in range(top))])
    return dict(enumerate(weights / weights.sum()))


def erlang_wait(rate, service, servers):
    """The mean wait in M/M/c."""
    load = rate * service
    tail = load**servers / math.factorial(servers) / (1 - load / servers)
    delayed = tail / (tail + sum(load**n / math.factorial(n) for n in range(servers)))
    return delayed * service / (servers - load)


def erlang_a(rate, service, servers, patience):
    """The share who renege from M/M/c with exponential patience, and the mean wait of all."""
    law = birth_death(lambda n: rate, lambda n: min(n, servers) / service + max(n - servers, 0) / patience, 200)
    wait = mean(law, lambda n: max(n - servers, 0)) / rate
    return wait / patience, wait


def shortest_queue_stay(rate):
    """The mean stay when jobs join the shorter of two queues, each served at rate 1."""

    def moves(state):
        short, long = state
        if short < 60:
            yield rate, tuple(sorted((short + 1, long)))
        if short:
            yield 1, (short - 1, long)
        if long:
            yield 1, tuple(sorted((short, long - 1)))

    return mean(steady_state((0, 0), moves), sum) / rate


def breakdown_stay(rate, service, uptime, repair):
    """The mean stay in M/M/1 whose server fails, busy or idle, after exponential times."""

    def moves(state):
        present, working = state
        yield 1 / (uptime if working else repair), (present, not working)
        if present < 600:
            yield rate, (present + 1, working)
        if present and working:
            yield 1 / service, (present - 1, working)

    return mean(steady_state((0, True), moves), lambda state: state[0]) / rate


def two_class_waits(bursty, cv, steady, ranked):
    """Mean waits at a server of rate 1: one class has balanced hyperexponential gaps, the other is Poisson.

    If `ranked`, the bursty class has non-preemptive priority.
    """
    share = (1 + math.sqrt((cv**2 - 1) / (cv**2 + 1))) / 2
    shares = (share, 1 - share)

    def moves(state):
        phase, busy, high, low = state
        if high + low < 50:
            yield steady, (phase, True, high, low + busy)
            for following, chance in enumerate(shares):
                yield 2 * shares[phase] * bursty * chance, (following, True, high + busy, low)
        if busy:
            yield 1, (phase, high + low > 0, max(high - 1, 0), low if high else max(low - 1, 0))

    law = steady_state((0, False, 0, 0), moves)
    if ranked:
        return mean(law, lambda state: state[2]) / bursty, mean(law, lambda state: state[3]) / steady
    # In arrival order, a job waits one unit for each job that it finds.
    return mean(law, lambda state: 2 * shares[state[0]] * sum(state[1:])), mean(law, lambda state: sum(state[1:]))


def shifted_gamma_wait(load, skewness):
    """The mean wait in GI/M/1 at service rate 1, where gaps are shifted gamma with a coefficient of variation of 1."""
    shape, scale, shift = 4 / skewness**2, skewness / (2 * load), (1 - 2 / skewness) / load
    root = optimize.brentq(lambda z: math.exp(-shift * (1 - z)) * (1 + scale * (1 - z)) ** -shape - z, 0, 1 - 1e-6)
    return root / (1 - root)


def slower_of(*rates):
    """The mean of the largest of one or two exponential times."""
    return sum(1 / rate for rate in rates) - (1 / sum(rates) if len(rates) == 2 else 0)
