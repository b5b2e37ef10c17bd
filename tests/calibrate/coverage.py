#!/usr/bin/env python3
"""How often the mean, give or take two of its standard errors, covers the exact value, and how far
the means of all the seeds lie to one side of it. Under M: auto only converged runs count, and most
must."""
import math
import sys
from dataclasses import dataclass

import hard_cases
import moves
from hard_cases import parse_arguments, sample_seeds, show_tuning

EXPECTED = math.erf(2 / math.sqrt(2))
SD_OF_ONE = math.sqrt(EXPECTED * (1 - EXPECTED))
MOST_ERRORS = 3.5
HARMLESS_BIAS = 0.1  # of a run's standard error, which costs a tenth of a point of coverage
LENGTHS = {"fixed": {}, "stop": {"convergence": {"stop": True}}, "auto": {"M": "auto"}}
GAMMA = {"type": "gamma", "shape": 4.4, "rate": 1.7}
SLOW_WALK = {"type": "gaussian_random_walk", "sd": 0.7}


@dataclass
class Case:
    spec: dict
    parameter: str
    exact: float
    lengths: tuple = ("auto",)
    is_planted: bool = False


def hard(name, parameter):
    case = hard_cases.make_cases()[name]
    return Case(case.spec, parameter, case.means[parameter])


def of_move(name, parameter):
    case = moves.CASES[name]()
    return Case({"target": case.target}, parameter, case.means[parameter])


def gamma(lengths=tuple(LENGTHS), is_planted=False, **keys):
    return Case({"target": GAMMA, **keys}, "x", 4.4 / 1.7, lengths, is_planted)


CASES = {
    "gamma": gamma,
    "gamma_slow_walk": lambda: gamma(jump=SLOW_WALK),
    "banana": lambda: Case({"target": "banana"}, "x[2]", 0, tuple(LENGTHS)),
    "normal_5_adaptive": lambda: Case(
        {"target": {"type": "normal", "mean": [0] * 5}, "jump": "adaptive"}, "x[3]", 0,
        tuple(LENGTHS)),
    "far_start": lambda: gamma(("auto",), jump=SLOW_WALK, start=50),
    "funnel": lambda: hard("funnel", "x[1]"),
    "schools_centred": lambda: hard("schools_centred", "tau"),
    "groups_100_centred": lambda: hard("groups_100_centred", "tau"),
    "centred_gamma": lambda: of_move("centred_gamma", "log_s"),
    "single_precision": lambda: of_move("single_precision", "b[1]"),
    "planted": lambda: gamma(("auto",), True, jump=SLOW_WALK, start=50, M0=100),
}


def judge(arguments, name, case, length):
    spec = {**case.spec, **LENGTHS[length]}
    summaries = sample_seeds(arguments.program, spec, arguments.seeds)
    if length == "auto":
        summaries = [summary for summary in summaries if summary["converged"]]
    seeds = len(summaries)
    if 2 * seeds <= arguments.seeds:
        print(f"{name:20}{length:7}{seeds:5} FAILED", flush=True)
        return False
    figures = [summary["parameters"][case.parameter] for summary in summaries]
    covered = sum(abs(f["mean"] - case.exact) <= 2 * f["mcse_mean"] for f in figures) / seeds
    miss, error = moves.pooled_miss(summaries, case.parameter, case.exact)
    bias = miss / (error * math.sqrt(seeds))
    is_sound = (abs(covered - EXPECTED) <= MOST_ERRORS * SD_OF_ONE / math.sqrt(seeds)
                and abs(bias) <= HARMLESS_BIAS + MOST_ERRORS / math.sqrt(seeds))
    for summary, f in zip(summaries, figures) if arguments.verbose else ():
        show_tuning(summary, (f["mean"] - case.exact) / f["mcse_mean"])
    print(f"{name:20}{length:7}{seeds:5}{100 * covered:7.1f}%{bias:7.2f}",
          "FAILED" if is_sound == case.is_planted else "ok", flush=True)
    return is_sound != case.is_planted


def main():
    arguments = parse_arguments(__doc__, CASES, 500, LENGTHS)
    print(f"{'target':20}{'length':7}{'runs':>5}{'covered':>8}{'bias':>7}")
    cases = {name: CASES[name]() for name in arguments.cases or CASES}
    return not all([judge(arguments, name, case, length) for name, case in cases.items()
                    for length in case.lengths if arguments.length in (None, length)])


if __name__ == "__main__":
    sys.exit(main())
