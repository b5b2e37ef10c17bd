#!/usr/bin/env python3
"""Random mixtures, as formulas: how often does the search find every mode?

Each has 3 to 5 components of like weight. All but the first are narrower than it, and lie 10 to 100
of its sds away in a random direction. The check fails below four times in five in two dimensions.
"""
import argparse
import math
import random
import sys

from hard_cases import sample

DIMENSIONS = [2, 3, 5, 8, 12]


def normal(z):
    return "-(" + " + ".join(f"{term}^2" for term in z) + ") / 2"


def correlated(z, chance):
    return normal(z[:1] + [f"({b} + {chance.uniform(-0.8, 0.8)} * {a})" for a, b in zip(z, z[1:])])


def uneven(z, chance):
    widths = [chance.lognormvariate(0, 0.4) for _ in z]
    scaled = [f"({term} / {width})" for term, width in zip(z, widths)]
    return f"{normal(scaled)} - {math.log(math.prod(widths))}"


def logistic(z, _):
    return " + ".join(f"logistic_lpdf({term} | 0, 0.5)" for term in z)


def mixture(family, n, chance):
    """The number of components, and the target."""
    units = [10 ** chance.uniform(-1, 1) for _ in range(n)]
    origin = [chance.gauss(0, 3) for _ in range(n)]
    count, logp = chance.randint(3, 5), None
    for _ in range(count):
        width = chance.uniform(0.25, 0.8) if logp else 1
        way = [chance.gauss(0, 1) for _ in range(n)]
        stretch = 10 ** chance.uniform(1, 2) / math.hypot(*way) if logp else 0
        z = [f"((x[{i + 1}] / {units[i]} - {origin[i] + stretch * way[i]}) / {width})"
             for i in range(n)]
        term = f"{math.log(chance.uniform(0.3, 1) / width**n)} + ({family(z, chance)})"
        logp = f"log_sum_exp({logp}, {term})" if logp else term
    return count, {"type": "formula", "parameters": {"x": {"size": n}}, "logp": logp}


def count_found(program, family, n, targets):
    found = 0
    for seed in range(1, targets + 1):
        count, target = mixture(family, n, random.Random(f"{family.__name__} {n} {seed}"))
        found += sample(program, {"target": target, "M": 2}, seed)["modes_found"] >= count
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--targets", type=int, default=100)
    arguments = parser.parse_args()
    failed = False
    print(f"{'dimensions':12}" + "".join(f"{n:6}" for n in DIMENSIONS))
    for family in (correlated, uneven, logistic):
        found = [count_found(arguments.program, family, n, arguments.targets) for n in DIMENSIONS]
        print(f"{family.__name__:12}" + "".join(f"{count:6}" for count in found), flush=True)
        failed |= found[0] < 0.8 * arguments.targets
    return failed


if __name__ == "__main__":
    sys.exit(main())
