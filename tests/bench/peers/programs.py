"""programs.py NAME...: effective draws a processor second of mhsample and of Stan, each given the
same program."""
import json
import math
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from support.measure import (BUILD, MHSAMPLE, QUICK, RUN, SCRATCH, execute, print_table, ratios,
                             spread)

HERE = Path(__file__).parent
ROUNDS = 1 if QUICK else 3
TOLERANCE = 5  # standard errors


class Program(NamedTuple):
    data: dict
    ess: list  # what each of our runs is asked for
    metrics: list  # Stan's
    warm_up: int
    draws: int


class Score(NamedTuple):
    columns: dict
    seconds: float

    @property
    def rate(self):
        return min(column["ess_bulk"] for column in self.columns.values()) / self.seconds


def noisy_curve(count):
    generator = np.random.default_rng(1)
    x = np.sort(generator.uniform(0, 10, count))
    y = np.sin(x) + 0.5 * np.cos(2.3 * x) + 0.3 * generator.normal(size=count)
    return {"N": count, "x": x.tolist(), "y": y.tolist()}


COUNTS = {"N": 12, "year": list(range(1, 13)),
          "hares": [71, 48, 39, 17, 11, 11, 11, 19, 28, 67, 65, 51],
          "lynxes": [13, 24, 34, 34, 27, 17, 14, 9, 9, 12, 18, 31]}

PROGRAMS = {
    "predator_prey": Program(COUNTS, [10000, 100000], ["dense_e", "diag_e"], 1000, 2000),
    "gaussian_process": Program(noisy_curve(500), [1000], ["dense_e"], 150, 300),
}


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_ours(name, ess, seed):
    (SCRATCH / "data.json").write_text(json.dumps(PROGRAMS[name].data))
    shutil.rmtree(RUN, ignore_errors=True)
    began = processor_seconds()
    summary = execute(MHSAMPLE, "run", HERE / f"{name}.stan", "--data", SCRATCH / "data.json",
                      "-o", RUN, "--quiet", "--threads", 1, "--seed", seed,
                      "--set", "output.export=[]", "--set", f"convergence.ess={ess}").output
    if not summary["converged"]:
        sys.exit(f"mhsample did not converge on {name}")
    return Score(summary["parameters"], processor_seconds() - began)


def in_r(value):
    if isinstance(value, dict):
        return "list(" + ",\n".join(f"{key} = {in_r(item)}" for key, item in value.items()) + ")"
    return "c(" + ",\n".join(map(in_r, value)) + ")" if isinstance(value, list) else repr(value)


def run_stan(name, metric, start, seed):
    program = PROGRAMS[name]
    job = {**program._asdict(), "metric": metric, "start": start, "seed": seed}
    (SCRATCH / "job.R").write_text(in_r(job))
    seconds = subprocess.check_output(["Rscript", HERE / "nuts.R", BUILD / f"peers/{name}.rds",
                                       SCRATCH / "job.R", SCRATCH / "draws.bin"])
    np.save(SCRATCH / "draws.npy", np.fromfile(SCRATCH / "draws.bin").reshape(len(start), 1, -1).T)
    summary = execute(MHSAMPLE, "summary", SCRATCH / "draws.npy", "--layout", "chains",
                      "--burn-in", 0, "--quiet").output
    return Score(dict(zip(start, summary["parameters"].values())), float(seconds))


def disagreement(ours, theirs):
    """The largest gap between two means, in standard errors."""
    pairs = zip(ours.columns.values(), theirs.columns.values())
    return max(abs(a["mean"] - b["mean"]) / math.hypot(a["mcse_mean"], b["mcse_mean"])
               for a, b in pairs)


def race(name):
    """Prints a table, and returns whether the answers agree."""
    program, rounds = PROGRAMS[name], []
    for seed in range(1, ROUNDS + 1):
        print(f"{name}: round {seed} of {ROUNDS}", file=sys.stderr)
        ours = [run_ours(name, ess, seed) for ess in program.ess]
        start = {key: column["mean"] for key, column in ours[0].columns.items()}
        rounds.append((ours, [run_stan(name, metric, start, seed) for metric in program.metrics]))
    best = [max(score.rate for score in stan) for _, stan in rounds]
    labels = ([f"mhsample, `convergence.ess: {ess}`" for ess in program.ess]
              + [f"Stan, `{metric}`" for metric in program.metrics])
    print_table([f"`{name}`", "Seconds", "ESS/s", "Times Stan's best"],
                [[label, spread(score.seconds for score in scores),
                  spread(score.rate for score in scores),
                  spread(ratios([score.rate for score in scores], best))]
                 for label, scores in zip(labels, zip(*(ours + stan for ours, stan in rounds)))])
    worst = max(disagreement(a, b) for ours, stan in rounds for a in ours for b in stan)
    print(f"The means differ by {worst:.1f} standard errors at most.\n")
    return worst <= TOLERANCE


if __name__ == "__main__":
    if not all([race(name) for name in sys.argv[1:]]):
        sys.exit(f"mhsample and Stan are more than {TOLERANCE} standard errors apart")
