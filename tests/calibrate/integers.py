"""Simulation-based calibration of whole-number parameters. Usage: integers.py MHSAMPLE [SETS]"""
import json
import math
import random
import struct
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Callable, NamedTuple

CHAINS = 15
LIMIT = 44.26  # chi-squared with 15 degrees of freedom passes it with a chance of 0.0001


def poisson(generator, rate):
    count, time = 0, generator.expovariate(1)
    while time < rate:
        count, time = count + 1, time + generator.expovariate(1)
    return count


def change_point(generator):
    tau, rates = generator.randint(1, 40), [generator.gammavariate(2, 1) for _ in range(2)]
    return {"y": [poisson(generator, rates[t > tau]) for t in range(1, 41)]}, [tau, *rates]


def population(generator):
    size, chance = poisson(generator, generator.gammavariate(4, 25)), generator.betavariate(2, 2)
    counts = [sum(generator.random() < chance for _ in range(size)) for _ in range(6)]
    return {"y": counts}, [size, chance]


def n_mixture(generator):
    rate, chance = generator.gammavariate(4, 4), generator.betavariate(2, 2)
    sizes = [poisson(generator, rate) for _ in range(6)]
    y = [[sum(generator.random() < chance for _ in range(n)) for _ in range(3)] for n in sizes]
    return {"y": y}, [*sizes, rate, chance]


def selection(generator):
    gamma = [int(generator.random() < 0.5) for _ in range(4)]
    beta, sigma = [generator.gauss(0, 2) for _ in gamma], generator.lognormvariate(0, 0.5)
    x = [[generator.gauss(0, 1) for _ in gamma] for _ in range(12)]
    y = [generator.gauss(sum(map(math.prod, zip(row, gamma, beta))), sigma) for row in x]
    return {"X": x, "y": y}, [*gamma, *beta, sigma]


def classes(generator):
    weights = [generator.gammavariate(3, 1) for _ in range(3)]
    z, mu = generator.choices((1, 2, 3), weights, k=8), [generator.gauss(k, 1) for k in (-2, 0, 2)]
    return ({"y": [generator.gauss(mu[k - 1], 1) for k in z]},
            [*z, *mu, *(weight / sum(weights) for weight in weights)])


class Case(NamedTuple):
    name: str
    simulate: Callable  # gives the data, and the parameters in the program's order
    program: str
    is_sound: bool = True


POPULATION = """data { array[6] int y; } parameters { int<lower=0> N; real<lower=0, upper=1> p; }
    model { N ~ neg_binomial(4, 0.04); p ~ beta(2, 2); y ~ binomial(N, p); %s }"""
CASES = [
    Case("change point", change_point, """data { array[40] int y; }
        parameters { int<lower=1, upper=40> tau; vector<lower=0>[2] rate; }
        model { rate ~ gamma(2, 1); for (t in 1:40) y[t] ~ poisson(rate[1 + (t > tau)]); }"""),
    Case("population size", population, POPULATION % ""),
    Case("N-mixture", n_mixture, """data { array[6, 3] int y; }
        parameters { array[6] int<lower=0> N; real<lower=0> rate; real<lower=0, upper=1> p; }
        model { rate ~ gamma(4, 0.25); p ~ beta(2, 2); N ~ poisson(rate);
            for (i in 1:6) y[i] ~ binomial(N[i], p); }"""),
    Case("variable selection", selection, """data { matrix[12, 4] X; vector[12] y; }
        parameters { array[4] int<lower=0, upper=1> gamma; vector[4] beta; real<lower=0> sigma; }
        model { beta ~ normal(0, 2); sigma ~ lognormal(0, 0.5);
            y ~ normal(X * (to_vector(gamma) .* beta), sigma); }"""),
    Case("latent classes", classes, """data { vector[8] y; }
        parameters { array[8] int<lower=1, upper=3> z; vector[3] mu; simplex[3] theta; }
        model { theta ~ dirichlet([3, 3, 3]'); mu ~ normal([-2, 0, 2], 1);
            z ~ categorical(theta); y ~ normal(mu[z], 1); }"""),
    Case("planted: a factor of N, as of a lost Jacobian", population,
         POPULATION % "target += -log1p(N);", is_sound=False),
]


def last_row(mhsample, case, data, seed, columns):
    """Each chain's last point."""
    spec = {"target": {"type": "stan", "code": case.program, "data": data}, "M": 500, "M0": 300,
            "N": CHAINS, "seed": seed, "output": {"export": [], "burn_in": False}}
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run([mhsample, "run", "-", "-q", "--threads", "1", "-o", f"{directory}/run"],
                       input=json.dumps(spec), text=True, check=True, stdout=subprocess.DEVNULL)
        stored = Path(directory, "run/chains.npy").read_bytes()
    return list(struct.iter_unpack(f"<{columns}d", stored[-8 * CHAINS * columns:]))


def worst_chi_square(mhsample, case, sets):
    generator, counts = random.Random(case.name), defaultdict(lambda: [0] * (CHAINS + 1))
    for seed in range(sets):
        data, truth = case.simulate(generator)
        points = last_row(mhsample, case, data, seed, len(truth))
        for column, (value, draws) in enumerate(zip(truth, zip(*points))):
            below = sum(draw < value for draw in draws)
            counts[column][below + generator.randint(0, draws.count(value))] += 1
    expected = sets / (CHAINS + 1)
    return max(sum((count - expected) ** 2 / expected for count in ranks)
               for ranks in counts.values())


def main(mhsample, sets="1000"):
    failed = False
    for case in CASES:
        chi_square = worst_chi_square(mhsample, case, int(sets))
        as_it_should = (chi_square < LIMIT) == case.is_sound
        print(f"{case.name:45} chi-squared {chi_square:<8.1f} {'ok' if as_it_should else 'FAILED'}",
              flush=True)
        failed |= not as_it_should
    sys.exit(failed)


if __name__ == "__main__":
    main(*sys.argv[1:])
