"""How a whole run's time and peak memory grow with ten times M, N, data rows and dimension."""
import random
from functools import cache, partial

from support.measure import QUICK, SCRATCH, interleave, print_table, ratios, sample, spread


def run(**keys):
    return sample("gamma_product", **{"N": 16, "M": 1000, "output": {"export": []}, **keys})


@cache
def table(rows):
    """A response that is 0 or 1 and three predictors."""
    path, uniform = SCRATCH / f"rows{rows}.csv", random.Random(1).random
    path.write_text("y,a,b,c\n" + "".join(
        f"{int(uniform() < 0.5)},{uniform():.6f},{uniform():.6f},{uniform():.6f}\n"
        for _ in range(rows)))
    return str(path)


def readings(rows):
    return run(target={"type": "gamma_product", "data": table(rows)})


def logistic(rows):
    return run(target={"type": "logistic_regression", "data": table(rows), "response": "y",
                       "predictors": ["a", "b", "c"]})


def normal(dimension, **keys):
    return run(target={"type": "normal", "mean": [0] * dimension, "sd": 1}, **keys)


def normal_walk(dimension):
    return normal(dimension, start=0,
                  jump={"type": "gaussian_random_walk", "sd": 2.38 / dimension ** 0.5})


def normal_default(dimension):
    return normal(dimension, start="auto", jump="auto", M=2000, M0=1000)


# What grows, its smaller size, and the run of a size.
CASES = [
    ("M", 30_000, lambda size: run(M=size)),
    ("N", 480, lambda size: run(N=size)),
    ("data rows, `gamma_product`", 50_000, readings),
    ("data rows, `logistic_regression`", 2000, logistic),
    ("dimension, random walk", 30, normal_walk),
    ("dimension, default jump", 10, normal_default),
]


def measure(name, size, job):
    size = size // 10 if QUICK else size
    small, large = interleave({n: partial(job, n) for n in (size, 10 * size)}, 3).values()
    cells = [name, f"{size:,} to {10 * size:,}"]
    for figure in (lambda process: 1e3 * process.seconds, lambda process: process.megabytes):
        before, after = list(map(figure, small)), list(map(figure, large))
        cells += [spread(after), spread(ratios(after, before))]
    return cells


if __name__ == "__main__":
    print_table(["Ten times", "Size", "ms", "Growth", "Peak MB", "Growth"],
                [measure(*case) for case in CASES])
