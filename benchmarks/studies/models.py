"""Queues whose answers are known."""


def single_server(load: float, service: str = "Exponential(1,0,1)") -> str:
    """Poisson arrivals at one server whose mean service time is 1."""
    return f"""\
     GENERATE  (Exponential(1,0,1/{load}))
     QUEUE     Shop
     SEIZE     Clerk
     ADVANCE   ({service})
     RELEASE   Clerk
     DEPART    Shop
     TERMINATE 1
stay MEASURE   QT$Shop
"""


def single_server_stay(load: float, cv: float) -> float:
    """The Pollaczek-Khinchine formula."""
    return 1 + load * (1 + cv**2) / (2 * (1 - load))


def tandem(rates: dict[str, float]) -> str:
    """Exponential servers in a row, with arrivals at rate 1. The mean stay is the sum of 1 / (rate - 1)."""
    lines = [f"{name} PARAM {rate}" for name, rate in rates.items()]
    lines += ["GENERATE (Exponential(1,0,1))", "QUEUE Net"]
    for name in rates:
        lines += [f"SEIZE At_{name}", f"ADVANCE (Exponential(1,0,1/{name}))", f"RELEASE At_{name}"]
    return "\n".join([*lines, "DEPART Net", "TERMINATE 1", "stay MEASURE QT$Net"])
