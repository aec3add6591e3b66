"""The median IGD+ of pas4 and of pymoo's NSGA-III and RVEA with many objectives: --help.

All see values only, and have equal evaluations. pymoo's result is the front of all that it has evaluated.
"""

import argparse
import json
import subprocess
from math import ceil
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.many import DTLZ2
from pymoo.util.ref_dirs import get_reference_directions
from task import Array

# The variables that set the distance from the front.
DISTANCE_VARIABLES = {
    "dtlz1": 5,
    "dtlz2": 10,
    "wfg4": 20,
    "dtlz1^-1": 5,
    "dtlz7": 20,
    "linked": 10,
}
# Deb and Jain's reference directions: the divisions of the outer and of the inner layer.
DIVISIONS = {2: [99], 3: [12], 5: [6], 8: [3, 2], 10: [3, 2]}
REFERENCE_POINTS = 2000
# On DTLZ7's front, each objective but the last is in one of these intervals.
PATCHES = [(0.0, 0.251412), (0.631627, 0.859401)]


class Linked(DTLZ2):  # type: ignore[misc]
    """DTLZ2, but the best value of each distance variable is that of a position variable."""

    def _evaluate(self, x: Array, out: dict[str, Array], **_: Any) -> None:
        position, distance = x[:, : self.n_obj - 1], x[:, self.n_obj - 1 :]
        best = position[:, np.arange(self.k) % (self.n_obj - 1)]
        out["F"] = self.obj_func(position, ((distance - best) ** 2).sum(axis=1))


def posed(name: str, m: int) -> Any:
    position = {"k": max(4, 2 * (m - 1))} if name == "wfg4" else {}
    variables = position.get("k", m - 1) + DISTANCE_VARIABLES[name]
    if name == "linked":
        return Linked(n_var=variables, n_obj=m)
    return get_problem(name, n_var=variables, n_obj=m, **position)


def true_front(name: str, m: int) -> Array:
    """Random points, so that no method's own directions are favoured."""
    rng = np.random.default_rng(0)
    if name == "dtlz7":
        ends = np.array(PATCHES)[rng.integers(2, size=(REFERENCE_POINTS, m - 1))]
        positions = rng.uniform(ends[..., 0], ends[..., 1])
        distances = np.zeros((REFERENCE_POINTS, DISTANCE_VARIABLES[name]))
        return np.asarray(posed(name, m).evaluate(np.hstack([positions, distances])))
    points: Array = rng.dirichlet(np.ones(m), REFERENCE_POINTS)
    if name == "dtlz1":
        return points / 2
    if name == "dtlz1^-1":
        return (1 - points) / 2
    on_sphere = points / np.linalg.norm(points, axis=1, keepdims=True)
    return np.asarray(on_sphere * units(name, m))


def units(name: str, m: int) -> Array:
    """The front's extents, where they differ."""
    if name == "wfg4":
        return 2.0 * np.arange(1, m + 1)
    if name == "dtlz7":
        return np.asarray(np.ptp(true_front(name, m), axis=0))
    return np.ones(m)


def igd_plus(name: str, m: int, found: Array) -> float:
    # A dominated point is never the nearest, so none needs to be dropped.
    unit = units(name, m)
    return float(moocore.igd_plus(found / unit, true_front(name, m) / unit))


def spec(name: str, m: int) -> str:
    """pymoo's problem in formulas, which are far quicker to evaluate."""
    n = posed(name, m).n_var
    upper = [1] * n
    define = {"t": f"x[i] for i = 1..{m - 1}"}
    near, far = "cos(t[{}] * pi / 2)", "sin(t[{}] * pi / 2)"
    scales = ["(1 + g)"] * m
    if name.startswith("dtlz1"):
        term = "(x[i] - 0.5)^2 - cos(20 * pi * (x[i] - 0.5))"
        define["g"] = f"100 * ({n - m + 1} + sum(i = {m}..{n}, {term}))"
        near, far, scales = "t[{}]", "(1 - t[{}])", ["0.5 * (1 + g)"] * m
    elif name == "dtlz2":
        define["g"] = f"sum(i = {m}..{n}, (x[i] - 0.5)^2)"
    elif name == "linked":
        terms = [f"(x[{m + i}] - t[{1 + i % (m - 1)}])^2" for i in range(n - m + 1)]
        define["g"] = " + ".join(terms)
    elif name == "dtlz7":
        define["g"] = f"1 + 9 * sum(i = {m}..{n}, x[i]) / {n - m + 1}"
    else:
        k = n - DISTANCE_VARIABLES[name]
        gap = k // (m - 1)
        upper = [2 * i for i in range(1, n + 1)]
        offset = "x[i] / (2 * i) - 0.35"
        define = {
            "u": f"abs({offset}) / (2 * (floor(-({offset})) + 0.35)) for i = 1..{n}",
            "y": f"(1 + cos(122 * pi * (0.5 - u[i])) + 40 * u[i]^2) / 12 for i = 1..{n}",
            "t": f"sum(j = 1..{gap}, y[(i - 1) * {gap} + j]) / {gap} for i = 1..{m - 1}",
            "g": f"sum(i = {k + 1}..{n}, y[i]) / {n - k}",
        }
        near, far, scales = far, near, [f"g + {2 * i}" for i in range(1, m + 1)]
    objectives = []
    for i, scale in enumerate(scales):
        factors = [near.format(j) for j in range(1, m - i)] + [far.format(m - i)] * (
            i > 0
        )
        objectives.append(" * ".join([scale, *factors]))
    if name == "dtlz1^-1":
        objectives = [f"0.5 * (1 + g) - {objective}" for objective in objectives]
    elif name == "dtlz7":
        ripples = f"sum(i = 1..{m - 1}, t[i] * (1 + sin(3 * pi * t[i])))"
        objectives = [*(f"t[{i}]" for i in range(1, m)), f"{m} * (1 + g) - {ripples}"]
    lines = [
        "[problem]",
        f"minimize = {json.dumps(objectives)}",
        f"variables.x = {{ min = 0, max = {upper}, size = {n} }}",
        *(f'define.{key} = "{formula}"' for key, formula in define.items()),
    ]
    return "\n".join(lines)


def run_pas4(binary: Path, name: str, m: int, budget: int, seed: int) -> Array:
    flags = f"--trials 1 --seed {seed} --budget {budget} --set algorithm.black_box=true"
    with TemporaryDirectory() as folder:
        path, out = Path(folder, "spec.toml"), Path(folder, "out")
        path.write_text(spec(name, m))
        command = [str(binary), "run", str(path), "--out", str(out), *flags.split()]
        subprocess.run(command, check=True, capture_output=True)
        rows = np.loadtxt(out / "fronts.csv", delimiter=",", skiprows=1, ndmin=2)
    front: Array = posed(name, m).evaluate(rows[:, 1 + m :])
    assert np.allclose(front, rows[:, 1 : 1 + m]), "the formulas are not pymoo's"
    return front


def run_pymoo(method: Any, name: str, m: int, budget: int, seed: int) -> Array:
    layers = [
        get_reference_directions(
            "das-dennis", m, n_partitions=divisions, scaling=0.5**layer
        )
        for layer, divisions in enumerate(DIVISIONS[m])
    ]
    directions, seen = np.vstack(layers), []
    generations = ("n_gen", ceil(budget / len(directions)))
    minimize(
        posed(name, m),
        method(ref_dirs=directions),
        generations,
        seed=seed,
        callback=lambda algorithm: seen.append(algorithm.off.get("F")),
    )
    return np.vstack(seen)[:budget]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=["pas4", "NSGA-III", "RVEA"])
    parser.add_argument("--problems", nargs="+", default=list(DISTANCE_VARIABLES))
    parser.add_argument("--objectives", nargs="+", type=int, default=[3, 5, 8, 10])
    parser.add_argument("--budget", type=int, default=30_000)
    parser.add_argument("--seeds", nargs="+", type=int, default=[101, 102, 103])
    parser.add_argument("--pas4", type=Path, default=Path("target/release/pas4"))
    options = parser.parse_args()
    peers = {"NSGA-III": NSGA3, "RVEA": RVEA}
    for name in options.problems:
        for m in options.objectives:
            cells = []
            for method in options.methods:
                values = []
                for seed in options.seeds:
                    trial = (name, m, options.budget, seed)
                    found = (
                        run_pymoo(peers[method], *trial)
                        if method in peers
                        else run_pas4(options.pas4, *trial)
                    )
                    values.append(igd_plus(name, m, found))
                cells.append(f"{method} {median(values):.4f}")
            print(f"{name} m={m}:", ", ".join(cells), flush=True)


if __name__ == "__main__":
    main()
