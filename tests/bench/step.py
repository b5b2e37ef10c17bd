"""The random walk on gamma_product: a step and the whole example beside a scalar loop over GSL, and
two threads beside one."""
import statistics
import sys
from functools import partial
from operator import attrgetter

from support.measure import (BUILD, QUICK, SCRATCH, execute, interleave, print_table, ratios,
                             sample, spread)

PATHS = ["baseline", "avx2", "avx512"]
CHAINS = 64
SCALAR = "scalar GSL loop"


def accepting_rightly(process):
    """The exact rate is 23.1%. The margin is seven standard errors of the shortest run."""
    percent = process.output["acceptance"]["mean_percent"]
    if abs(percent - 23.1) > 1:
        sys.exit(f"a walk accepted {percent}%; the exact rate is 23.1%")
    return process


def scalar(*arguments):
    return accepting_rightly(execute(BUILD / "support/scalar", *arguments))


def walk(length, stored, **options):
    """Stores about `stored` rows. All but a tenth are burn-in, which keeps the summary short."""
    return accepting_rightly(sample("gamma_product", M=length, M0=length * 9 // 10, N=CHAINS,
                                    thin=length // stored, output={"export": []}, **options))


def compare_steps():
    """Returns the seconds of a step on the best path."""
    length = 10_000 if QUICK else 100_000
    best = walk(length, 100).output["code_path"]
    jobs = {SCALAR: partial(scalar, length, CHAINS)}
    for path in PATHS[:PATHS.index(best) + 1]:
        jobs[path] = partial(walk, length, 100, path=path)
    jobs[f"{best}, every row stored"] = partial(walk, length, length)
    steps = {name: [run.sampling / (length * CHAINS) for run in runs]
             for name, runs in interleave(jobs, 7).items()}
    print_table(["A step", "ns", "Times as fast"],
                [[name, spread(1e9 * step for step in times), spread(ratios(steps[SCALAR], times))]
                 for name, times in steps.items()])
    return statistics.median(steps[best])


def compare_runs(title, jobs, repeats):
    """Whole processes, each beside the first."""
    seconds = {name: [run.seconds for run in runs]
               for name, runs in interleave(jobs, repeats).items()}
    first = next(iter(seconds.values()))
    print_table([title, "ms", "Times as fast"],
                [[name, spread(1e3 * time for time in times), spread(ratios(first, times))]
                 for name, times in seconds.items()])


def compare_storing():
    """Two threads beside one where every row is stored, and all but 1000 are summarised."""
    steps = 640_000 if QUICK else 6_400_000
    rows = []
    for chains in 16, CHAINS:
        one, two = interleave({
            threads: partial(sample, "gamma_product", threads, M=steps // chains, M0=1000, N=chains,
                             output={"export": []}) for threads in (1, 2)}, 7).values()
        row = [str(chains)]
        for time in attrgetter("sampling"), attrgetter("seconds"):
            row += [spread(1e3 * time(accepting_rightly(run)) for run in one),
                    spread(ratios(map(time, one), map(time, two)))]
        rows.append(row)
    print_table(["Chains, every row stored", "Sampling, ms", "Two threads over one",
                 "Whole process, ms", "Two threads over one"], rows)


def print_rows():
    file = SCRATCH / "scalar.csv"
    file.unlink(missing_ok=True)
    return scalar(1100, 100, file)


def main():
    step = compare_steps()
    compare_runs("The 1100 x 100 example", {
        f"{SCALAR} and fprintf": print_rows,
        "mhsample, all default files": lambda: accepting_rightly(sample("gamma_product")),
    }, 15)
    length = round((0.2 if QUICK else 2) / step / CHAINS)
    compare_runs("A long run", {"one thread": partial(walk, length, 1000),
                                "two threads": partial(walk, length, 1000, threads=2)}, 3)
    compare_storing()


if __name__ == "__main__":
    main()
