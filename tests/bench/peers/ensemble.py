"""emcee, with a log density that takes all the walkers at once."""
import time

import emcee
import numpy as np


def stretch(factor):
    return emcee.moves.StretchMove()


def random_walk(factor):
    step = 2.38 / np.sqrt(len(factor)) * factor.T
    return emcee.moves.MHMove(
        lambda points, random: (points + random.randn(*points.shape) @ step, np.zeros(len(points))))


MOVES = {"emcee, stretch move": stretch, "emcee, random walk": random_walk}
WALKERS, STEPS, BURN_IN = 256, 2000, 300


def run(posterior, centre, covariance, seed, share):
    """Yields each move's name, its seconds, and its draws x walkers x parameters."""
    factor = np.linalg.cholesky(covariance)
    for name, move in MOVES.items():
        np.random.seed(seed)
        start = centre + np.random.randn(WALKERS, len(centre)) @ factor.T
        sampler = emcee.EnsembleSampler(WALKERS, len(centre), posterior.log_density,
                                        moves=move(factor), vectorize=True)
        state = sampler.run_mcmc(start, BURN_IN, store=False)
        began = time.perf_counter()
        sampler.run_mcmc(state, round(STEPS * share))
        yield name, time.perf_counter() - began, posterior.constrain(sampler.get_chain())
