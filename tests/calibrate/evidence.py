#!/usr/bin/env python3
"""log_evidence against closed forms, over many seeds.

z is the error over log_evidence_se. The check fails if a run has no figure good to 0.05, if any
model's z has a root mean square or a mean beyond chance, or if under 92% of all lie within 1.96.
"""
import argparse
import functools
import itertools
import json
import math
import random
import subprocess
import sys
import tempfile
from typing import Any

Spec = dict[str, Any]
Model = tuple[Spec, float]
LOG_ROOT = math.log(2 * math.pi) / 2


def normal(x: float, mean: float, variance: float) -> float:
    return -(x - mean) ** 2 / (2 * variance) - math.log(variance) / 2 - LOG_ROOT


def log_sum(terms: list[float]) -> float:
    return max(terms) + math.log(sum(math.exp(term - max(terms)) for term in terms))


def linear(rows: list[list[float]], y: list[float], prior: float) -> float:
    """Of y ~ normal(rows * b, 1) and b ~ normal(0, prior): each y in turn, given those before."""
    n, total = len(rows[0]) if rows else 0, 0.0
    mean = [0.0] * n
    covariance = [[prior**2 * (i == j) for j in range(n)] for i in range(n)]
    for x, value in zip(rows, y):
        gain = [sum(c * a for c, a in zip(row, x)) for row in covariance]
        variance = 1 + sum(g * a for g, a in zip(gain, x))
        residual = value - sum(m * a for m, a in zip(mean, x))
        total += normal(residual, 0, variance)
        mean = [m + g * residual / variance for m, g in zip(mean, gain)]
        covariance = [[c - g * h / variance for c, h in zip(row, gain)]
                      for row, g in zip(covariance, gain)]
    return total


def formula(parameters: Spec, logp: str, **data: Any) -> Spec:
    return {"target": {"type": "formula", "parameters": parameters, "logp": logp, "data": data}}


def binomial() -> Model:
    """A box is a uniform prior; here p = x / 4."""
    return formula({"x": {"lower": 0, "upper": 4}}, "binomial_lpmf(1 | 20, x / 4)"), -math.log(21)


def regression() -> Model:
    chance = random.Random(1)
    rows = [[chance.gauss(shared, 1) for _ in range(50)]
            for shared in [chance.gauss(0, 1) for _ in range(70)]]
    y = [sum(row[:10]) + chance.gauss(0, 1) for row in rows]
    return (formula({"b": {"size": 50, "prior": "normal(0, 2)"}}, "normal_lpdf(y | X * b, 1)",
                    X=rows, y=y), linear(rows, y, 2))


def rates(count: int = 30) -> Model:
    """Skewed on any scale."""
    y = [k % 4 for k in range(count)]
    return (formula({"rate": {"size": count, "prior": "gamma(2, 1)"}}, "poisson_lpmf(y | rate)",
                    y=y), sum(math.log(k + 1) - (k + 2) * math.log(2) for k in y))


def slow_walk() -> Model:
    """Some fifty iterations to an effective draw."""
    spec, exact = rates(4)
    jump = {"type": "gaussian_random_walk", "sd": 0.3}
    return spec | {"jump": jump, "N": 4, "M": 6000, "M0": 1000}, exact


def two_modes() -> Model:
    logp = "log_mix(0.3, normal_lpdf(x | -4, 0.5), normal_lpdf(x | 3, 1))"
    exact = log_sum([math.log(0.3) + 5 * normal(-4, 0, 25.25),
                     math.log(0.7) + 5 * normal(3, 0, 26)])
    return formula({"x": {"size": 5, "prior": "normal(0, 5)"}}, logp), exact


def stuck_in_one_mode() -> Model:
    spec, exact = two_modes()
    jump = {"type": "gaussian_random_walk", "sd": 0.45}
    return spec | {"jump": jump, "start": -4, "M": 2000}, exact


@functools.cache
def labels() -> Model:
    """Three components, summed over every allocation of the data."""
    y = [-6.3, -5.1, -5.8, 0.4, -0.6, 5.5, 6.9, 6.1]
    exact = log_sum([sum(linear([[1.0]] * of.count(k), [v for v, c in zip(y, of) if c == k], 5)
                         for k in range(3)) for of in itertools.product(range(3), repeat=len(y))])
    code = """data { vector[8] y; } parameters { vector[3] mu; }
        model { mu ~ normal(0, 5); for (v in y) target += log_sum_exp(-(v - mu) .^ 2 / 2) - log(3)
                                                          - log(2 * pi()) / 2; }"""
    return {"target": {"type": "stan", "code": code, "data": {"y": y}}}, exact - 8 * math.log(3)


def labels_unswitched() -> Model:
    spec, exact = labels()
    return spec | {"jump": "hmc", "M": 1000, "start": {"mu[1]": 6, "mu[2]": -6, "mu[3]": 0}}, exact


def constrained() -> Model:
    """Every term but the multinomial's is a prior, which integrates to 1."""
    code = """parameters {
          simplex[3] p; cov_matrix[2] S; cholesky_factor_corr[3] L; corr_matrix[3] R;
          real<lower=0> s; ordered[3] c; real<offset=3, multiplier=2> m;
        }
        model {
          p ~ dirichlet([1, 1, 1]'); {3, 0, 5} ~ multinomial(p);
          S ~ wishart(5, identity_matrix(2)); L ~ lkj_corr_cholesky(2); R ~ lkj_corr(3);
          s ~ cauchy(1, 2) T[0, ]; m ~ normal(0, 1); c ~ normal(0, 1); target += lgamma(4);
        }"""
    return {"target": {"type": "stan", "code": code}}, -math.log(45)


def whole_number() -> Model:
    """A Poisson count, thinned."""
    parameters = {"n": {"type": "int", "lower": 0, "prior": "poisson(12)"},
                  "x": {"prior": "normal(n, 1)"}}
    exact = log_sum([n * math.log(12) - 12 - math.lgamma(n + 1) + normal(7.5, n, 5)
                     for n in range(80)])
    return formula(parameters, "normal_lpdf(7.5 | x, 2)"), exact


MODELS = [binomial, regression, rates, slow_walk, two_modes, stuck_in_one_mode, labels,
          labels_unswitched, constrained, whole_number]


def errors(program: str, model: Model, seeds: int) -> list[tuple[float, float]]:
    """Each run's error and standard error."""
    found = []
    for seed in range(1, seeds + 1):
        spec = {"M": "auto", "evidence": True, "seed": seed, "output": {"export": []}} | model[0]
        with tempfile.TemporaryDirectory() as directory:
            run = subprocess.run([program, "run", "-", "-q", "--threads", "1", "-o", directory],
                                 input=json.dumps(spec), capture_output=True, text=True)
        if run.returncode != 0:
            sys.exit(run.stderr)
        summary = json.loads(run.stdout)
        if summary["log_evidence"] is None or summary["log_evidence_se"] > 0.05:
            sys.exit(f"seed {seed} has no good figure: {summary['warnings']}")
        found.append((summary["log_evidence"] - model[1], summary["log_evidence_se"]))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--seeds", type=int, default=40)
    arguments = parser.parse_args()
    seeds, covered, passes = arguments.seeds, 0, True
    print("| Model | Mean se | Mean z | RMS z | Within 1.96 |\n|---|---|---|---|---|")
    for model in MODELS:
        found = errors(arguments.program, model(), seeds)
        z = [error / se for error, se in found]
        mean, rms = sum(z) / seeds, math.sqrt(sum(v * v for v in z) / seeds)
        within = sum(abs(v) < 1.96 for v in z)
        covered += within
        passes &= abs(mean) < 4 / math.sqrt(seeds) and abs(rms - 1) < 4 / math.sqrt(2 * seeds)
        print(f"| {model.__name__} | {sum(se for _, se in found) / seeds:.4f} | {mean:.2f} "
              f"| {rms:.2f} | {within} of {seeds} |", flush=True)
    share = covered / (seeds * len(MODELS))
    print(f"{share:.1%} within 1.96 standard errors")
    if not passes or (share < 0.92 and seeds >= 40):
        sys.exit("the evidence's errors are not those that it states")


if __name__ == "__main__":
    main()
