"""Effective draws a processor second of mhsample and of JAGS, on models with whole numbers.

Usage: integers.py [change_point] [selection]
"""
import json
import os
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from support.measure import MHSAMPLE, QUICK, RUN, SCRATCH, execute, print_table, ratios, spread

ROUNDS, SHARE = (1, 0.5) if QUICK else (5, 1)
TOLERANCE = 5  # standard errors


class Model(NamedTuple):
    program: str
    data: dict
    length: int  # of each of our chains


def change_point():
    counts = np.random.default_rng(1).poisson(np.where(np.arange(112) < 40, 3, 1))
    return Model("""
        data { int T; array[T] int y; }
        parameters { int<lower=1, upper=T> tau; vector<lower=0>[2] rate; }
        model {
          rate ~ exponential(1);
          for (t in 1:T) y[t] ~ poisson(rate[1 + (t > tau)]);
        }""", {"T": len(counts), "y": counts.tolist()}, 20000)


def selection():
    """Neighbouring predictors have a correlation of 0.5, and eight have an effect."""
    generator, n, p = np.random.default_rng(1), 200, 50
    lags = np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    x = generator.standard_normal((n, p)) @ np.linalg.cholesky(0.5 ** lags).T
    y = x[:, :48:6] @ [1, -0.8, 0.6, -0.4, 0.3, -0.2, 0.15, 0.1] + generator.standard_normal(n)
    return Model("""
        data { int n; int p; matrix[n, p] X; vector[n] y; }
        parameters {
          array[p] int<lower=0, upper=1> gamma;
          vector[p] beta;
          real<lower=0> precision;
        }
        model {
          precision ~ gamma(1, 1);
          gamma ~ bernoulli(0.2);
          beta ~ std_normal();
          y ~ normal(X * (to_vector(gamma) .* beta), inv_sqrt(precision));
        }""", {"n": n, "p": p, "X": x.tolist(), "y": y.tolist()}, 2000)


def as_r(value):
    shape = np.shape(value)
    numbers = f"c({', '.join(map(repr, np.ravel(value).tolist()))})"
    return f"matrix({numbers}, {shape[0]}, byrow = TRUE)" if len(shape) == 2 else numbers


def run_ours(model, seed):
    """The summary's columns, and the processor seconds of the whole process."""
    (SCRATCH / "spec.json").write_text(json.dumps({
        "target": {"type": "stan", "code": model.program, "data": model.data}, "M0": "auto",
        "M": round(model.length * SHARE), "N": 16, "seed": seed, "output": {"export": []}}))
    shutil.rmtree(RUN, ignore_errors=True)
    before = os.times()
    process = execute(MHSAMPLE, "run", SCRATCH / "spec.json", "-o", RUN, "--quiet", "--threads", 1)
    after = os.times()
    return (list(process.output["parameters"].values()),
            after.children_user + after.children_system
            - before.children_user - before.children_system)


def run_jags(name, model, seed, count):
    """Yields each way's name, its columns as our summary judges them, and its seconds."""
    (SCRATCH / "data.R").write_text(
        "".join(f"`{key}` <- {as_r(value)}\n" for key, value in model.data.items()))
    lines = subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), name,
                                     SCRATCH / "data.R", SCRATCH, str(seed), str(SHARE)], text=True)
    for way, seconds, file in (line.split("\t") for line in lines.splitlines()):
        np.save(SCRATCH / "draws.npy", np.fromfile(file).reshape(count, 1, -1).T.copy())
        summary = execute(MHSAMPLE, "summary", SCRATCH / "draws.npy", "--layout", "chains",
                          "--burn-in", 0, "--quiet").output
        yield way, list(summary["parameters"].values()), float(seconds)


def disagreement(ours, theirs):
    """The worst difference of two means, in standard errors, where both have many draws."""
    return max(abs(a["mean"] - b["mean"]) / np.hypot(a["mcse_mean"], b["mcse_mean"])
               for a, b in zip(ours, theirs) if a["mcse_mean"] and b["mcse_mean"]
               and b["sd"] ** 2 * b["ess_bulk"] > 10)


def race(name):
    """Prints the table. Returns whether the samplers agree."""
    model, seconds, rates, worst = MODELS[name](), defaultdict(list), defaultdict(list), 0
    for seed in range(1, ROUNDS + 1):
        ours, own_seconds = run_ours(model, seed)
        for way, columns, taken in [("mhsample", ours, own_seconds),
                                    *run_jags(name, model, seed, len(ours))]:
            seconds[way].append(taken)
            rates[way].append(min(c["ess_bulk"] for c in columns if c["ess_bulk"]) / taken)
            worst = max(worst, disagreement(ours, columns))
    best = max((rates[way] for way in rates if way != "mhsample"), key=statistics.median)
    print_table([f"`{name}`", "Processor seconds", "ESS/s", "Times the best JAGS"],
                [[way, spread(seconds[way]), spread(rates[way]), spread(ratios(rates[way], best))]
                 for way in rates])
    print(f"The means differ by at most {worst:.1f} standard errors.\n")
    return worst <= TOLERANCE


MODELS = {"change_point": change_point, "selection": selection}

if __name__ == "__main__":
    if not all([race(name) for name in sys.argv[1:] or MODELS]):
        sys.exit(f"the samplers differ by more than {TOLERANCE} standard errors")
