"""Effective draws a second of mhsample and of packaged samplers, on one thread."""
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ensemble
from posteriors import POSTERIORS
from support.measure import (BUILD, MHSAMPLE, QUICK, ROOT, RUN, SCRATCH, execute, print_table,
                             ratios, sample, spread)

ROUNDS, SHARE = (1, 0.2) if QUICK else (5, 1)
SECONDS = 0.3 * SHARE  # what one of our runs should take
BURN_IN = 1000
TOLERANCE = 5  # standard errors

DEFAULTS = {"jump": "auto", "start": "auto"}
OURS = [(name, "default jump", DEFAULTS) for name in POSTERIORS] + [("pumps", "Gibbs", {})]


class Score(NamedTuple):
    ess: float  # the least bulk ESS of any parameter
    error: float  # the worst of any mean or variance, in standard errors
    seconds: float


def summarise(draws):
    file = SCRATCH / "draws.npy"
    np.save(file, draws)
    process = execute(MHSAMPLE, "summary", file, "--layout", "chains", "--burn-in", 0, "--quiet")
    return process.output["parameters"].values()


def judge(posterior, draws):
    """The ESS and the error of draws x chains x parameters."""
    standard = (draws - posterior.means) / posterior.sds
    means, variances = summarise(standard), summarise(standard ** 2 - 1)
    return (min(column["ess_bulk"] for column in means),
            max(abs(column["mean"]) / column["mcse_mean"] for column in [*means, *variances]))


def run_ours(name, keys, length, seed):
    process = sample(POSTERIORS[name].example, M=length, M0=BURN_IN, N=16, seed=seed, derived={},
                     output={"export": []}, **keys)
    return process, np.load(RUN / "chains.npy")[BURN_IN:]


def choose_length(name, keys):
    trial = 10 * BURN_IN
    seconds = min(run_ours(name, keys, trial, 0)[0].seconds for _ in range(3))
    return max(2 * BURN_IN, round(trial * SECONDS / seconds))


def make_pilot(name):
    """The mean and covariance that the peers are given free, from a run of its own seed."""
    _, draws = run_ours(name, DEFAULTS, 10 * BURN_IN, 0)
    points = POSTERIORS[name].unconstrain(draws.reshape(-1, draws.shape[2]))
    centre, covariance = points.mean(axis=0), np.cov(points.T)
    np.savetxt(SCRATCH / f"{name}.txt", np.vstack([centre, covariance]))
    return centre, covariance


def run_peers(pilots, seed):
    """Yields the posterior's name, the sampler, its seconds and its draws."""
    subprocess.run(["Rscript", Path(__file__).with_name("samplers.R"), ROOT / "data",
                    BUILD / "peers", SCRATCH, str(seed), str(SHARE)],
                   check=True, stdout=subprocess.DEVNULL)
    for line in (SCRATCH / "runs.tsv").read_text().splitlines():
        name, sampler, seconds, file = line.split("\t")
        draws = np.fromfile(file).reshape(len(POSTERIORS[name].means), 1, -1).T
        yield name, sampler, float(seconds), draws
    for name, posterior in POSTERIORS.items():
        for run in ensemble.run(posterior, *pilots[name], seed, SHARE):
            yield name, *run


def race():
    """Our scores and the peers', by posterior, then sampler, then round."""
    pilots = {name: make_pilot(name) for name in POSTERIORS}
    lengths = [choose_length(name, keys) for name, _, keys in OURS]
    ours, peers = ({name: defaultdict(list) for name in POSTERIORS} for _ in range(2))
    for seed in range(1, ROUNDS + 1):
        print(f"round {seed} of {ROUNDS}", file=sys.stderr)
        for (name, jump, keys), length in zip(OURS, lengths):
            process, draws = run_ours(name, keys, length, seed)
            verdict = judge(POSTERIORS[name], draws)
            for part, seconds in ("whole process", process.seconds), ("sampling", process.sampling):
                ours[name][f"mhsample, {jump}, {part}"].append(Score(*verdict, seconds))
        for name, sampler, seconds, draws in run_peers(pilots, seed):
            peers[name][sampler].append(Score(*judge(POSTERIORS[name], draws), seconds))
    return ours, peers


def rates(scores):
    return [score.ess / score.seconds for score in scores]


def report(name, ours, peers):
    ranked = sorted(peers.items(), key=lambda peer: -statistics.median(rates(peer[1])))
    best = rates(ranked[0][1])
    print_table([f"`{name}`", "Seconds", "ESS/s", "Times the best peer", "Worst error"],
                [[sampler, spread(score.seconds for score in scores), spread(rates(scores)),
                  spread(ratios(rates(scores), best)), f"{max(s.error for s in scores):.1f}"]
                 for sampler, scores in [*ours.items(), *ranked]])
    compiling = float((BUILD / f"peers/{name}.seconds").read_text())
    print(f"Stan first compiles for {compiling:.0f} s.\n")


def main():
    ours, peers = race()
    for name in POSTERIORS:
        report(name, ours[name], peers[name])
    wrong = [f"{sampler} on {name}" for name in POSTERIORS
             for sampler, scores in {**ours[name], **peers[name]}.items()
             if not all(score.error <= TOLERANCE for score in scores)]
    if wrong:
        sys.exit(f"more than {TOLERANCE} standard errors from the exact answer: {'; '.join(wrong)}")


if __name__ == "__main__":
    main()
