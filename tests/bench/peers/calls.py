"""Calls of a black box until `mhsample summary` calls the draws converged: mhsample and emcee."""
import ctypes
import json
import math
import statistics
import sys

import emcee
import numpy as np

import shapes
from support.measure import MHSAMPLE, QUICK, RUN, SCRATCH, execute, print_table, rounded

CASES = [("normal", 6), ("skewed", 6), ("student", 6), ("edge", 6), ("bananas", 4), ("normal", 20),
         ("rosenbrock", 10)]
MOVES = {"differential evolution": emcee.moves.DEMove, "stretch": emcee.moves.StretchMove,
         "kernel density": emcee.moves.KDEMove}
SEEDS = [1] if QUICK else [1, 2, 3]
MOST_CALLS = 100_000 if QUICK else 1_000_000
GROWTH, BURN_IN_SHARE, MOST_ROWS = 1.2, 0.1, 2000
LIBRARY = sys.argv[1]


def density_of(shape):
    black_box = ctypes.CDLL(LIBRARY).black_box
    black_box.argtypes = [ctypes.c_char_p] + 2 * [ctypes.c_size_t] + 2 * [ctypes.c_void_p]

    def log_density(points):
        points, values = np.ascontiguousarray(points), np.empty(len(points))
        black_box(shape.encode(), *points.shape, points.ctypes.data, values.ctypes.data)
        return values
    return log_density


def run_ours(shape, size, seed):
    """The calls, and the draws that were kept."""
    spec = SCRATCH / "spec.json"
    spec.write_text(json.dumps({"target": shapes.target(LIBRARY, shape, size), "M": "auto",
                                "seed": seed, "output": {"export": []}}))
    summary = execute(MHSAMPLE, "run", spec, "-o", RUN, "--force", "--quiet").output
    for found, (mean, _) in zip(summary["parameters"].values(), shapes.moments(shape, size)):
        if not summary["converged"] or abs(found["mean"] - mean) > 5 * found["mcse_mean"]:
            sys.exit(f"mhsample is wrong on {shape} in {size} with seed {seed}")
    return summary["evaluations"]["total"], np.load(RUN / "chains.npy").reshape(-1, size)


def has_converged(draws):
    draws = draws[int(BURN_IN_SHARE * len(draws)):]
    np.save(SCRATCH / "draws.npy", draws[::math.ceil(len(draws) / MOST_ROWS)])
    return execute(MHSAMPLE, "summary", SCRATCH / "draws.npy", "--layout", "chains", "--burn-in", 0,
                   "--quiet").output["converged"]


def run_emcee(shape, draws, move, seed, most_calls):
    """Its calls, or infinity. The walkers start at draws from the target."""
    np.random.seed(seed)
    size = draws.shape[1]
    walkers = max(16, 4 * size)
    state = np.random.permutation(np.unique(draws, axis=0))[:walkers]
    sampler = emcee.EnsembleSampler(walkers, size, density_of(shape), moves=move(), vectorize=True)
    steps = 100
    while steps * walkers < most_calls:
        state = sampler.run_mcmc(state, steps - sampler.iteration)
        if has_converged(sampler.get_chain()):
            return steps * walkers
        steps = round(GROWTH * steps)
    return math.inf


def race(shape, size):
    ours = [run_ours(shape, size, seed) for seed in SEEDS]
    calls, best, best_move = statistics.median(run[0] for run in ours), MOST_CALLS, None
    for name, move in MOVES.items():
        theirs = statistics.median(run_emcee(shape, draws, move, seed, best)
                                   for seed, (_, draws) in zip(SEEDS, ours))
        if theirs < best:
            best, best_move = theirs, name
    over = "" if best_move else "over "
    return [f"`{shape}`", str(size), rounded(calls), over + rounded(best), best_move or "none",
            over + rounded(best / calls)]


print_table(["Black box", "Parameters", "mhsample", "emcee", "Its best move", "Ratio"],
            (race(*case) for case in CASES))
