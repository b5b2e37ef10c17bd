"""The three posteriors: their exact moments, and their log densities for many points at once."""
from typing import Callable, NamedTuple

import numpy as np

from support.measure import ROOT


class Posterior(NamedTuple):
    example: str  # the spec in configs/ that holds the target
    means: list  # by quadrature, as are the sds
    sds: list
    log_density: Callable  # of points x parameters, in logs if `positive`
    positive: bool = False

    def unconstrain(self, points):
        return np.log(points) if self.positive else points

    def constrain(self, points):
        return np.exp(points) if self.positive else points


def columns(name):
    return np.loadtxt(ROOT / f"data/{name}.csv", delimiter=",", skiprows=1, unpack=True)


def gamma_product():
    y = columns("product")
    mean, half_precision = y.mean(), len(y) / 2

    def log_density(x):
        alpha, delta = np.exp(x.T)
        return (2.5 * (x[:, 0] - alpha) + 5 * (x[:, 1] - 0.01 * delta)
                - half_precision * (mean - alpha * delta) ** 2)

    return Posterior("gamma_product", [-0.17214, 4.48600], [0.37909, 0.37908], log_density)


def orings():
    temperature, failures = columns("orings")
    distinct, flights = np.unique(temperature, return_counts=True)
    design = np.vstack([np.ones_like(distinct), distinct])
    totals, trials = np.array([failures.sum(), failures @ temperature]), 7.0 * flights

    def log_density(x):
        return x @ totals - np.log1p(np.exp(x @ design)) @ trials

    return Posterior("orings", [4.5111, -0.115758], [3.4905, 0.054067], log_density)


def pumps():
    y, t = columns("pumps")
    shapes, rates = np.append(y + 1.8, 0.01 + 1.8 * len(y)), np.append(t, 1)

    def log_density(x):
        values = np.exp(x)
        return x @ shapes - values @ rates - values[:, -1] * values[:, :-1].sum(axis=1)

    return Posterior(
        "pumps_gibbs",
        [0.070545, 0.152408, 0.103991, 0.123059, 0.654388, 0.623070,
         0.857937, 0.857937, 1.350717, 1.925622, 2.397323],
        [0.027058, 0.091317, 0.039896, 0.030966, 0.305671, 0.137243,
         0.550310, 0.550310, 0.603400, 0.408946, 0.694800],
        log_density, positive=True)


POSTERIORS = {"gamma_product": gamma_product(), "orings": orings(), "pumps": pumps()}
