#!/usr/bin/env python3
"""Runs of the default length and of M: auto: how often is a wrong answer called converged?

A run is wrong if a checked figure is more than 4.5 of its own standard errors from the exact value,
or a checked sd is off by a tenth. Easy targets must also converge nine times in ten, and under
M: auto the funnel and the centred schools must be right every time.
"""
import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

MOST_ERRORS = 4.5
MOST_SD_ERROR = 0.1
LENGTHS = {"fixed": {}, "auto": {"M": "auto"}}
ALWAYS_RIGHT_UNDER_AUTO = "funnel", "schools_centred"
QUANTILES = [5, 25, 50, 75, 95]
NORMAL = [-1.6448536, -0.6744898, 0, 0.6744898, 1.6448536]

GROUPS = """
data { int J; vector[J] y; vector[J] sigma; }
parameters { real mu; real<lower=0> tau; vector[J] %s; }
model { mu ~ normal(0, 5); tau ~ cauchy(0, 5); %s }
"""
CENTRED = GROUPS % ("theta", "theta ~ normal(mu, tau); y ~ normal(theta, sigma);")
NON_CENTRED = GROUPS % ("z", "z ~ std_normal(); y ~ normal(mu + tau * z, sigma);")


@dataclass
class Case:
    spec: dict
    is_hard: bool = False
    means: dict = field(default_factory=dict)
    sds: dict = field(default_factory=dict)
    quantiles: dict = field(default_factory=dict)
    kurtoses: dict = field(default_factory=dict)  # where they are far above a normal's


def groups(code, y, sigma, is_hard):
    """The group effects and mu integrate out, which leaves a quadrature over tau."""
    taus, weights, centres = [], [], []
    for step in range(6000):
        tau = math.exp(-12 + step * 0.003)
        precisions = [1 / (s * s + tau * tau) for s in sigma]
        total = sum(precisions) + 1 / 25
        centre = sum(p * v for p, v in zip(precisions, y)) / total
        fit = sum(p * v * v - math.log(p) for p, v in zip(precisions, y)) - total * centre**2
        taus.append(tau)
        centres.append(centre)
        weights.append(-(fit + math.log(total)) / 2 + math.log(tau / (25 + tau * tau)))
    top = max(weights)
    weights = [math.exp(w - top) for w in weights]
    total, below, quantiles = sum(weights), 0, []
    for tau, weight in zip(taus, weights):
        below += weight / total
        if len(quantiles) < len(QUANTILES) and below >= QUANTILES[len(quantiles)] / 100:
            quantiles.append(tau)
    means = {name: sum(w * v for w, v in zip(weights, values)) / total
             for name, values in (("tau", taus), ("mu", centres))}
    data = {"J": len(y), "y": y, "sigma": sigma}
    return Case({"target": {"type": "stan", "code": code, "data": data}}, is_hard, means,
                quantiles={"tau": quantiles})


def two_modes(gap, is_hard):
    """As a formula, since normal_mixture would tell the search where its modes are."""
    target = {"type": "formula", "parameters": ["x"],
              "logp": f"log_mix(0.3, normal_lpdf(x | 0, 1), normal_lpdf(x | {gap}, 1))"}
    return Case({"target": target, "derived": {"far": f"x > {gap / 2}"}}, is_hard, {"far": 0.7})


def make_cases():
    schools = [28, 8, -3, 7, -1, 1, 18, 12], [15, 10, 16, 11, 9, 11, 10, 18]
    chance = random.Random(1)
    errors = [chance.uniform(0.5, 2) for _ in range(100)]
    hundred = [chance.gauss(1, math.hypot(2, s)) for s in errors], errors
    correlated = [[0.9 ** abs(i - j) for j in range(100)] for i in range(100)]
    names = [f"x[{i}]" for i in range(1, 101, 11)]
    return {
        "cauchy": Case({"target": "cauchy"}, quantiles={
            "x": [math.tan(math.pi * (q / 100 - 0.5)) for q in QUANTILES]}),
        "banana": Case({"target": "banana"}, False, {"x[1]": 0, "x[2]": 0},
                       {"x[1]": 10, "x[2]": math.sqrt(19)},
                       kurtoses={"x[2]": (3 + 6 * 18 + 15 * 18**2) / 19**2}),
        "normal_100": Case({"target": {"type": "normal", "mean": 0, "covariance": correlated}},
                           False, dict.fromkeys(names, 0), dict.fromkeys(names, 1)),
        "groups_100_centred": groups(CENTRED, *hundred, False),
        "groups_100_non_centred": groups(NON_CENTRED, *hundred, False),
        "schools_non_centred": groups(NON_CENTRED, *schools, False),
        "modes_20_sds": two_modes(20, False),
        "modes_100_sds": two_modes(100, True),
        "funnel": Case({"target": "funnel"}, True, {"x[1]": 0}, {"x[1]": 3},
                       {"x[1]": [3 * z for z in NORMAL]}),
        "schools_centred": groups(CENTRED, *schools, True),
    }


def is_right(case, parameters, length):
    def most_sd_error(name):
        """M: auto stops before the sd of a long-tailed parameter is known to a tenth."""
        if length != "auto" or name not in case.kurtoses or not parameters[name]["ess_tail"]:
            return MOST_SD_ERROR
        return MOST_ERRORS * math.sqrt((case.kurtoses[name] - 1) / 4 / parameters[name]["ess_tail"])

    def near(found, exact, error):
        return error is not None and abs(found - exact) <= MOST_ERRORS * error

    return (all(near(parameters[name]["mean"], exact, parameters[name]["mcse_mean"])
                for name, exact in case.means.items())
            and all(abs(parameters[name]["sd"] / exact - 1) <= most_sd_error(name)
                    for name, exact in case.sds.items())
            and all(all(map(near, parameters[name]["quantiles"], exact,
                            parameters[name]["mcse_quantiles"]))
                    for name, exact in case.quantiles.items()))


def sample(program, spec, seed):
    spec = {**spec, "seed": seed, "quantiles": QUANTILES, "output": {"export": []}}
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run([program, "run", "-", "-o", scratch, "--quiet", "--threads", "1"],
                              input=json.dumps(spec), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def sample_seeds(program, spec, seeds):
    """The summaries of seeds 1 and up, made on all the processors."""
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(lambda seed: sample(program, spec, seed), range(1, seeds + 1)))


def parse_arguments(description, cases, seeds, lengths=None):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("program")
    parser.add_argument("cases", nargs="*", help="of " + ", ".join(cases))
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--verbose", action="store_true", help="show each run's tuning")
    if lengths:
        parser.add_argument("--length", choices=lengths, help="only runs of that kind")
    arguments = parser.parse_intermixed_args()
    for name in arguments.cases:
        if name not in cases:
            parser.error(f"there is no case {name}; there are {', '.join(cases)}")
    return arguments


def show_tuning(summary, remark):
    print(json.dumps([remark] + [summary.get(key) for key in (
        "seed", "M0", "M", "converged", "divergences", "tuning")]), file=sys.stderr)


def judge(arguments, name, case, length):
    right, flagged, seeds = 0, 0, arguments.seeds
    for summary in sample_seeds(arguments.program, {**case.spec, **LENGTHS[length]}, seeds):
        agrees = is_right(case, summary["parameters"], length)
        flagged += not summary["converged"]
        right += summary["converged"] and agrees
        if arguments.verbose:
            show_tuning(summary, agrees)
    wrong = seeds - right - flagged
    passed = wrong <= seeds / 50 and (case.is_hard or flagged <= seeds / 10)
    if length == "auto" and name in ALWAYS_RIGHT_UNDER_AUTO:
        passed = right == seeds
    print(f"{name:24}{length:8}{right:6}{flagged:9}{wrong:25}", "ok" if passed else "FAILED",
          flush=True)
    return passed


def main():
    cases = make_cases()
    arguments = parse_arguments(__doc__, cases, 100, LENGTHS)
    print(f"{'target':24}{'length':8}{'right':>6}{'flagged':>9}{'wrong, called converged':>25}")
    return not all([judge(arguments, name, cases[name], length)
                    for name in arguments.cases or cases
                    for length in LENGTHS if arguments.length in (None, length)])


if __name__ == "__main__":
    sys.exit(main())
