"""Pieces of model text. The PARAM `load` is the load of the busiest station."""

EXPONENTIAL = "(Exponential(1,0,1))"


def use(server: str, time: str = EXPONENTIAL) -> str:
    return f"SEIZE {server}\nADVANCE {time}\nRELEASE {server}\n"


def fork(*branches: str) -> str:
    labels = [f"Way{place}" for place in range(len(branches))]
    ways = "".join(f"{label} {branch}TRANSFER ,Whole\n" for label, branch in zip(labels, branches, strict=True))
    return f"FORK {','.join(labels)}\n{ways}Whole MERGE\n"


def jobs(body: str, cv: float = 1, gap: float = 1, table: str = "Stay", priority: int = 0) -> str:
    """They arrive with gamma gaps of mean `gap / load`, pass the body, and record their stay."""
    source = f"GENERATE (Fit(1,{gap}/load,{cv})),,,,{priority}\n"
    return f"{table} TABLE M1,0,1,2\n{source}{body}TABULATE {table}\nTERMINATE 1\n"


def model(text: str, *measures: str) -> str:
    return "load PARAM 0.5\n" + text + "".join(f"out{place} MEASURE {each}\n" for place, each in enumerate(measures))
