#!/usr/bin/env python3
"""Random mixtures, as formulas, so that the search is not told of their modes.

boxed: 2 to 4 components of like weights and widths, anywhere in a declared box. A default run is
wrong if a component's share of the draws is more than 4.5 standard errors from its weight. The
check fails unless under 1% are wrong and called converged, and nine in ten converge.

far: 3 to 5 components of like weight, with no box. All but the first are narrower than it, and lie
10 to 100 of its sds away. The check fails if in two dimensions the search finds them all less than
four times in five.
"""
import argparse
import math
import random
import sys

from hard_cases import MOST_ERRORS, sample

FAR_DIMENSIONS = [2, 3, 5, 8, 12]
BOXED_DIMENSIONS = [2, 5, 10, 15, 20]


def normal(z):
    return "-(" + " + ".join(f"{term}^2" for term in z) + ") / 2"


def round_normal(z, _):
    return normal(z)


def correlated(z, chance):
    return normal(z[:1] + [f"({b} + {chance.uniform(-0.8, 0.8)} * {a})" for a, b in zip(z, z[1:])])


def uneven(z, chance):
    widths = [chance.lognormvariate(0, 0.4) for _ in z]
    scaled = [f"({term} / {width})" for term, width in zip(z, widths)]
    return f"{normal(scaled)} - {math.log(math.prod(widths))}"


def logistic(z, _):
    return " + ".join(f"logistic_lpdf({term} | 0, 0.5)" for term in z)


def far_mixture(family, n, chance):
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
        count, target = far_mixture(family, n, random.Random(f"{family.__name__} {n} {seed}"))
        found += sample(program, {"target": target, "M": 2}, seed)["modes_found"] >= count
    return found


def boxed_mixture(family, n, ratio, chance):
    """The weights, and a spec whose derived values say which component a draw is from.

    The sides of the box are 40 to 200 sds, and centres keep a tenth of a side from the walls, so
    nothing is cut off. The widths of the components differ by up to `ratio`.
    """
    lows = [chance.gauss(0, 30) for _ in range(n)]
    sides = [10 ** chance.uniform(0, 2) for _ in range(n)]
    sd = 1 / chance.uniform(40, 200) / ratio
    weights = [chance.uniform(0.3, 1) for _ in range(chance.randint(2, 4))]
    weights = [weight / sum(weights) for weight in weights]
    terms = []
    for weight in weights:
        width = sd * ratio ** chance.random()
        z = [f"((x{i} - {low + side * chance.uniform(0.1, 0.9)}) / {width * side})"
             for i, (low, side) in enumerate(zip(lows, sides))]
        terms.append(f"{math.log(weight / width**n)} + ({family(z, chance)})")
    logp = f"log_sum_exp([{', '.join(terms)}])"
    box = {f"x{i}": {"lower": low, "upper": low + side}
           for i, (low, side) in enumerate(zip(lows, sides))}
    return weights, {"target": {"type": "formula", "parameters": box, "logp": logp}, "M": "auto",
                     "derived": {f"in{k}": f"exp({term} - {logp})" for k, term in enumerate(terms)}}


def judge_boxed(program, family, n, ratio, seed):
    chance = random.Random(f"boxed {family.__name__} {n} {seed}")
    weights, spec = boxed_mixture(family, n, ratio, chance)
    summary = sample(program, spec, seed)
    if not summary["converged"]:
        return "flagged"
    shares = [summary["parameters"][f"in{k}"] for k in range(len(weights))]
    return "right" if all(abs(share["mean"] - weight) <= MOST_ERRORS * (share["mcse_mean"] or 0)
                          for share, weight in zip(shares, weights)) else "wrong"


def check_boxed(arguments):
    print("wrong and called converged / not converged")
    print(f"{'dimensions':12}" + "".join(f"{n:8}" for n in BOXED_DIMENSIONS))
    verdicts = []
    for family in (round_normal, correlated, logistic):
        print(f"{family.__name__:12}", end="")
        for n in BOXED_DIMENSIONS:
            own = [judge_boxed(arguments.program, family, n, arguments.ratio, seed)
                   for seed in range(1, arguments.targets + 1)]
            print(f"{own.count('wrong')} / {own.count('flagged')}".rjust(8), end="", flush=True)
            verdicts += own
        print()
    return (verdicts.count("wrong") < 0.01 * len(verdicts)
            and verdicts.count("flagged") <= 0.1 * len(verdicts))


def check_far(arguments):
    print("targets in which every mode was found")
    print(f"{'dimensions':12}" + "".join(f"{n:8}" for n in FAR_DIMENSIONS))
    passed = True
    for family in (correlated, uneven, logistic):
        found = [count_found(arguments.program, family, n, arguments.targets)
                 for n in FAR_DIMENSIONS]
        print(f"{family.__name__:12}" + "".join(f"{count:8}" for count in found), flush=True)
        passed &= found[0] >= 0.8 * arguments.targets
    return passed


def main():
    checks = {"boxed": check_boxed, "far": check_far}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("checks", nargs="*", help="of " + ", ".join(checks))
    parser.add_argument("--targets", type=int, default=100, help="of each family and dimension")
    parser.add_argument("--ratio", type=float, default=1.25, help="of widths in a box, at most")
    arguments = parser.parse_intermixed_args()
    return not all([checks[name](arguments) for name in arguments.checks or checks])


if __name__ == "__main__":
    sys.exit(main())
