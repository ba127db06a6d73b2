"""Runs SimOpt's own solvers on its problems, and prints their answers as JSON.

It imports nothing from qnlang, so that it can run in an environment of its own: simoptlib pins NumPy.
"""

import json
import sys
from importlib.metadata import version

PROBLEMS = ("MM1-1", "SAN-1", "NETWORK-1")
SOLVERS = {"ASTRO-DF": "ASTRODF", "Nelder-Mead": "NELDMD"}


def answers(seeds: int) -> dict[str, dict[str, list[list[float]]]]:
    """By problem and solver, the last point that each macroreplication recommends."""
    from simopt.directory import problem_directory, solver_directory
    from simopt.experiment.run_solver import run_solver

    def solve(problem: str, solver: str) -> list[list[float]]:
        steps, _ = run_solver(solver_directory[solver](), problem_directory[problem](), seeds, 1)
        return [[float(value) for value in point] for point in steps.groupby("mrep")["solution"].last()]

    return {problem: {name: solve(problem, solver) for name, solver in SOLVERS.items()} for problem in PROBLEMS}


if __name__ == "__main__":
    json.dump({"version": version("simoptlib"), "answers": answers(int(sys.argv[1]))}, sys.stdout)
