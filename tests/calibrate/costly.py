#!/usr/bin/env python3
"""Black boxes under M: auto: how many calls, and how often a wrong answer is called converged?

The check fails if over 1% of all runs are, if a tenth of one target's runs do not converge, or if
twice the standard error covers under 93% of all the means.
"""
import argparse
import os
import statistics
import sys

import shapes
from hard_cases import sample_seeds

CASES = ["normal:6", "normal:25", "rounded:6", "noisy:6", "distant:10", "skewed:10", "student:10",
         "students:6", "rosenbrock:10", "bananas:8", "funnel:6", "ring:3", "edge:10", "walled:10",
         "shoulder:8", "needle:2", "labelled:3", "two_modes:8", "two_modes:20", "three_modes:5",
         "three_modes:20"]
MOST_ERRORS, MOST_SD_ERROR = 4.5, 0.25


def errors_of(summary, exact):
    """Of each mean in its standard errors, and of each sd as a share."""
    return [(abs(found["mean"] - mean) / found["mcse_mean"], abs(found["sd"] / sd - 1))
            for found, (mean, sd) in zip(summary["parameters"].values(), exact)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("library")
    parser.add_argument("cases", nargs="*", default=CASES, help="as in normal:6")
    parser.add_argument("--seeds", type=int, default=100)
    arguments = parser.parse_intermixed_args()
    wrong_in_all, covered, failed = 0, [], False
    print(f"{'':16}{'median calls':>14}{'most':>10}{'not converged':>15}{'wrong':>7}")
    for case in arguments.cases:
        shape, size = case.split(":")
        target = shapes.target(os.path.abspath(arguments.library), shape, int(size))
        runs = sample_seeds(arguments.program, {"target": target, "M": "auto"}, arguments.seeds)
        errors = [errors_of(run, shapes.moments(shape, int(size)))
                  for run in runs if run["converged"]]
        wrong = sum(any(mean > MOST_ERRORS or sd > MOST_SD_ERROR for mean, sd in run)
                    for run in errors)
        calls = [run["evaluations"]["total"] for run in runs]
        print(f"{case:16}{statistics.median(calls):14,.0f}{max(calls):10,}"
              f"{len(runs) - len(errors):15}{wrong:7}", flush=True)
        wrong_in_all += wrong
        covered += [mean <= 2 for run in errors for mean, _ in run]
        failed |= len(errors) < 0.9 * len(runs)
    coverage = statistics.mean(covered)
    print(f"twice the standard error covers {coverage:.1%} of the means")
    return failed or coverage < 0.93 or wrong_in_all > len(arguments.cases) * arguments.seeds / 100


if __name__ == "__main__":
    sys.exit(main())
