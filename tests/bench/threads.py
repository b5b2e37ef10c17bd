"""Four chains of a large model on one thread and on two, and what more threads would give."""
import heapq
import json
import math
import os
import random
import shutil
import statistics
import sys
from array import array
from functools import partial

from larger import logistic, normals
from support.measure import (BUILD, MHSAMPLE, QUICK, ROOT, RUN, SCRATCH, execute, interleave,
                             print_table, ratios, rounded, spread)

ROWS, PREDICTORS = 2_000 if QUICK else 20_000, 10
CORES = 2, 8, 64
os.environ["SHARES"] = str(SCRATCH / "shares")


def save(name, content):
    (SCRATCH / name).write_text(json.dumps(content))
    return SCRATCH / name


def regressions(chance):
    """The arguments that run one logistic regression as a Stan program, and as the built-in."""
    slopes, x = normals(chance, PREDICTORS, 0.5), [normals(chance, PREDICTORS) for _ in range(ROWS)]
    logits = (sum(a * b for a, b in zip(slopes, row)) for row in x)
    y = [int(chance.random() < 1 / (1 + math.exp(-logit))) for logit in logits]
    columns = {f"x{j}": column for j, column in enumerate(zip(*x))}
    built_in = {"type": "logistic_regression", "predictors": list(columns),
                "data": str(save("columns.json", {"y": y, **columns}))}
    return ([ROOT / "tests/bench/larger/regression.stan", "--data",
             save("rows.json", {"N": ROWS, "K": PREDICTORS, "x": x, "y": y})],
            [save("built_in.yaml", {"target": built_in, "M": "auto"})])


def run(program, arguments, threads):
    shutil.rmtree(RUN, ignore_errors=True)
    return execute(program, *arguments, "-o", RUN, "--seed", 1, "--threads", threads, "--quiet",
                   "--set", "N=4", "--set", "output.export=[]")


def read_shares():
    """For each piece of shared work, the time before it and the times of its tasks."""
    numbers, at = array("d", (SCRATCH / "shares").read_bytes()), 0
    while at < len(numbers):
        end = at + 2 + int(numbers[at + 1])
        yield numbers[at], numbers[at + 2:end]
        at = end


def span(gap, tasks, cores, costs):
    """Each task goes to the thread that is free first. Helpers come late, and one at a time; every
    claim, and every helper's leaving, moves one counter between cores."""
    helpers, crossing = min(cores, len(tasks)) - 1, costs["crossing"]
    delay = costs["asleep" if gap > costs["patience"] else "awake"]
    free = [0.0] + [delay + 2 * crossing * k for k in range(helpers)]
    end = 0.0
    for task in tasks:
        done = free[0] + crossing + task
        heapq.heapreplace(free, done)
        end = max(end, done)
    return end + crossing * helpers


def project(arguments, costs):
    """The share of a run on one thread that cannot be shared, and its speed on each of CORES."""
    (SCRATCH / "shares").write_bytes(b"")
    whole = run(BUILD / "support/shares", arguments, 1).seconds
    shares = list(read_shares())
    serial = whole - sum(sum(tasks) for _, tasks in shares)
    return [100 * serial / whole,
            *(whole / (serial + sum(span(*share, cores, costs) for share in shares))
              for cores in CORES)]


def measure(name, arguments, costs):
    one, two, projections = interleave({1: partial(run, MHSAMPLE, arguments, 1),
                                        2: partial(run, MHSAMPLE, arguments, 2),
                                        "more": partial(project, arguments, costs)}, 7).values()
    if any(process.output["parameters"] != one[0].output["parameters"] for process in two):
        sys.exit(f"{name}: the second thread changed the answer")
    return [name, rounded(statistics.median(process.seconds for process in one)),
            spread(ratios((p.seconds for p in one), (p.seconds for p in two))),
            spread(ratios((p.sampling for p in one), (p.sampling for p in two))),
            *(rounded(statistics.median(column)) for column in zip(*projections))]


def main():
    costs = execute(BUILD / "support/handover").output
    print_table(["Cost", "Microseconds"], ([key, rounded(1e6 * costs[key])] for key in costs))
    stan, built_in = regressions(random.Random(1))
    groups = [ROOT / "tests/bench/larger/logistic.stan", "--data",
              save("groups.json", logistic(random.Random(1), ROWS // 20)[1])]
    longer = ["--set", "convergence.ess=4000"]
    work = {"Regression": stan, "Regression, ESS 4000": stan + longer,
            "Built-in regression": built_in, "Built-in, ESS 4000": built_in + longer,
            "1000 groups": groups, "O-rings": [ROOT / "configs/orings.yaml"]}
    print_table(["Work", "Seconds", "Two threads: whole", "Sampling", "Serial, %",
                 *(f"Projected, {cores}" for cores in CORES)],
                (measure(name, arguments, costs) for name, arguments in work.items()))


if __name__ == "__main__":
    main()
