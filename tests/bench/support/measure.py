"""Running and timing programs, and printing medians with their spread."""
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[3]
MHSAMPLE = os.environ["MHSAMPLE"]
BUILD = Path(os.environ["BENCH_BUILD"])
QUICK = bool(os.environ.get("QUICK"))

_scratch = tempfile.TemporaryDirectory(prefix="mhsample-bench-")
SCRATCH = Path(_scratch.name)
RUN = SCRATCH / "run"


class Process(NamedTuple):
    seconds: float  # by the clock, from fork to exit
    megabytes: float
    output: dict

    @property
    def sampling(self):
        return self.output["timing"]["sampling_s"]


def execute(*command, path=None):
    """Runs a command that prints JSON, on the code path named or else the current one."""
    environment = {**os.environ, "MHSAMPLE_CODE_PATH": path} if path else None
    done = subprocess.run([BUILD / "support/meter", *map(str, command)], capture_output=True,
                          text=True, env=environment)
    errors, _, figures = done.stderr.rstrip().rpartition("\n")
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{errors}")
    return Process(*map(float, figures.split()), json.loads(done.stdout))


def sample(example, threads=1, path=None, **keys):
    """Runs configs/EXAMPLE.yaml into a new RUN, with some of its keys replaced."""
    shutil.rmtree(RUN, ignore_errors=True)
    settings = [word for key in keys for word in ("--set", f"{key}={json.dumps(keys[key])}")]
    return execute(MHSAMPLE, "run", ROOT / f"configs/{example}.yaml", "-o", RUN, "--quiet",
                   "--threads", threads, *settings, path=path)


def interleave(jobs, repeats):
    """Each job's results. Jobs take turns, so that a slow spell of the machine falls on all."""
    rounds = [[job() for job in jobs.values()] for _ in range(1 if QUICK else repeats)]
    return dict(zip(jobs, zip(*rounds)))


def ratios(numerators, denominators):
    return [above / below for above, below in zip(numerators, denominators)]


def rounded(value):
    """Three significant digits."""
    decimals = 2 - math.floor(math.log10(value))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def spread(values):
    """The median, then the least and the greatest."""
    values = list(values)
    return (f"{rounded(statistics.median(values))} "
            f"({rounded(min(values))} to {rounded(max(values))})")


def print_table(header, rows):
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |")
    print(flush=True)
