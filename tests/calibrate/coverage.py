#!/usr/bin/env python3
"""How often the mean, give or take two of its standard errors, covers the exact value."""
import math
import sys

from hard_cases import sample

SEEDS = 500
EXPECTED = math.erf(2 / math.sqrt(2))
MOST_ERRORS = 3.5
GAMMA = {"type": "gamma", "shape": 4.4, "rate": 1.7}
CASES = {
    "gamma, auto": ({"target": GAMMA}, "x", 4.4 / 1.7),
    "gamma, slow walk": ({"target": GAMMA, "jump": {"type": "gaussian_random_walk", "sd": 0.7}},
                         "x", 4.4 / 1.7),
    "banana, auto": ({"target": "banana"}, "x[2]", 0),
    "normal in 5, adaptive": ({"target": {"type": "normal", "mean": [0] * 5}, "jump": "adaptive"},
                              "x[3]", 0),
}


def main(program):
    failed = False
    for name, (spec, parameter, exact) in CASES.items():
        for stop in False, True:
            covered = 0
            for seed in range(SEEDS):
                summary = sample(program, {**spec, "convergence": {"stop": stop}}, seed)
                figures = summary["parameters"][parameter]
                covered += abs(figures["mean"] - exact) <= 2 * figures["mcse_mean"]
            errors = (covered / SEEDS - EXPECTED) / math.sqrt(EXPECTED * (1 - EXPECTED) / SEEDS)
            failed |= abs(errors) > MOST_ERRORS
            print(f"{name:24} stop: {str(stop).lower():6}{100 * covered / SEEDS:6.1f}% covered",
                  "FAILED" if abs(errors) > MOST_ERRORS else "ok", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
