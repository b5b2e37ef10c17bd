"""The share of its workers that a default run keeps busy, where calls differ in length."""
import json
import statistics
import sys

from support.measure import MHSAMPLE, QUICK, ROOT, RUN, SCRATCH, execute, print_table, spread

WORKERS = 16
SECONDS = 0.005 if QUICK else 0.05
SEEDS = [1] if QUICK else [1, 2, 3]


def busy(calls):
    span = max(end for _, end in calls) - calls[0][0]
    return sum(end - start for start, end in calls) / span / WORKERS


def measure(law, seed):
    """The shares in the whole run, in its search and after that; and the share of calls wasted."""
    worker = [sys.executable, str(ROOT / "tests/bench/support/sleeper.py"), law, str(SECONDS)]
    target = {"type": "command", "argv": worker, "workers": WORKERS,
              "parameters": {"x": {"size": 6, "lower": -10, "upper": 10}}}
    spec, log = SCRATCH / "spec.json", SCRATCH / "calls"
    spec.write_text(json.dumps({"target": target, "M": "auto", "seed": seed}))
    log.write_text("")
    counts = execute(MHSAMPLE, "run", spec, "-o", RUN, "--force", "--quiet",
                     "--threads", 1).output["evaluations"]
    calls = sorted(tuple(map(float, line.split())) for line in log.read_text().splitlines())
    return (busy(calls), busy(calls[:counts["search"]]), busy(calls[counts["search"]:]),
            1 - counts["total"] / len(calls))


def row(law):
    *shares, wasted = zip(*[measure(law, seed) for seed in SEEDS])
    return [law, *map(spread, shares), f"{statistics.mean(wasted):.1%}"]


print_table(["Lengths", "Whole run", "Search", "Chains", "Calls wasted"],
            map(row, ["equal", "exponential", "lognormal"]))
