#!/usr/bin/env python3
"""What hmc learns must only propose: means over many runs, beside their exact values.

Each target draws out one thing that is learned, and a run counts if its `tuning` shows that it
did, and it converged. Most must count.
"""
import math
import random
import sys
from dataclasses import dataclass, field
from operator import mul

from hard_cases import parse_arguments, sample_seeds, show_tuning

MOST_ERRORS = 4.5
RUN = {"jump": "hmc", "M0": 200, "M": 1200}

# Nodes and weights for an integral over the real line, fine near 0 on every scale from 1e-7 up.
LINE = [1e-7 * math.sinh(k / 40) for k in range(-860, 861)]
WIDTHS = [math.hypot(1e-7, u) for u in LINE]

HIERARCHY = """
data { int J; array[J] int n; array[J] int y; }
parameters { real<lower=0> s; %s x; }
transformed parameters { vector[J] u = %s; real shape = 1 + 1 / (s ^ 2 + 1e-6); }
model { s ~ std_normal(); x ~ %s; y ~ binomial_logit(n, u); %s }
generated quantities { real log_s = log(s); real weak = u[1]; real strong = u[J];
                       real middling_square = square(u[J - 2]); }
"""
TRIALS = [1, 1, 2, 2, 3, 5, 8, 12, 20, 60]
SUCCESSES = [1, 0, 1, 2, 1, 3, 2, 7, 14, 26]


@dataclass
class Case:
    target: dict
    means: dict
    learned: list = field(default_factory=list)
    is_planted: bool = False


def dot(a, b):
    return sum(map(mul, a, b))


def log_inv_logit(u):
    return min(u, 0) - math.log1p(math.exp(-abs(u)))


def hierarchy_means(log_prior):
    """Given s the groups are independent, so the posterior is a double integral. The prior is that
    of u given s, up to a factor."""
    likelihoods = [[math.exp(y * log_inv_logit(u) + (n - y) * log_inv_logit(-u)) for u in LINE]
                   for n, y in zip(TRIALS, SUCCESSES)]
    squares = list(map(mul, LINE, LINE))
    total, sums = 0, {}
    for log_s in (k / 8 for k in range(-112, 15)):
        s = math.exp(log_s)
        prior = [width * math.exp(log_prior(u, s)) for u, width in zip(LINE, WIDTHS)]
        masses = [list(map(mul, prior, likelihood)) for likelihood in likelihoods]
        weight = s * math.exp(-s * s / 2) * math.prod(sum(m) / sum(prior) for m in masses)
        total += weight
        for name, value in (("s", s), ("log_s", log_s),
                            ("weak", dot(masses[0], LINE) / sum(masses[0])),
                            ("strong", dot(masses[-1], LINE) / sum(masses[-1])),
                            ("middling_square", dot(masses[-3], squares) / sum(masses[-3]))):
            sums[name] = sums.get(name, 0) + weight * value
    return {name: value / total for name, value in sums.items()}


def hierarchy(log_prior, prior, effect="x", declaration="vector[J]", bug=""):
    """Ten groups whose data run from weak to strong, and a scale that may well be near 0."""
    target = {"type": "stan", "code": HIERARCHY % (declaration, effect, prior, bug),
              "data": {"J": len(TRIALS), "n": TRIALS, "y": SUCCESSES}}
    return Case(target, hierarchy_means(log_prior), ["standardised"], bool(bug))


def normal(u, s):
    return -(u / s) ** 2 / 2


def student(u, s):
    return -3 * math.log1p((u / s) ** 2 / 5)


def shape(s):
    """Bounded, since rounding swamps a gamma or a beta density at a shape of 1e15."""
    return 1 + 1 / (s * s + 1e-6)


def log_of_gamma(u, s):
    return shape(s) * (u - math.expm1(u))


def logit_of_beta(u, s):
    return -2 * shape(s) * math.log1p(2 * math.sinh(u / 4) ** 2)


def confounded(effect, prior):
    """Four groups beside an intercept. Given s all is normal, which leaves a single integral."""
    y, errors = [1.0, 1.4, 2.9, 0.2], [0.05, 0.1, 0.1, 0.3]
    code = """data { vector[4] y; vector[4] e; }
              parameters { real<lower=0> s; real a; vector[4] x; }
              transformed parameters { vector[4] u = %s; }
              model { s ~ std_normal(); a ~ normal(0, 5); x ~ %s; y ~ normal(a + u, e); }
              generated quantities { real log_s = log(s); real a2 = square(a); }"""
    total, sums = 0, {}
    for log_s in (k / 16 for k in range(-160, 40)):
        s = math.exp(log_s)
        weights = [1 / (s * s + e * e) for e in errors]
        precision = 1 / 25 + sum(weights)
        a = dot(weights, y) / precision
        misfit = dot(weights, map(mul, y, y)) - precision * a * a
        weight = s * math.sqrt(math.prod(weights) / precision) * math.exp(-(s * s + misfit) / 2)
        total += weight
        for name, value in (("s", s), ("log_s", log_s), ("a", a), ("a2", a * a + 1 / precision),
                            ("u[4]", (y[3] - a) * s * s * weights[3])):
            sums[name] = sums.get(name, 0) + weight * value
    target = {"type": "stan", "code": code % (effect, prior), "data": {"y": y, "e": errors}}
    return Case(target, {name: value / total for name, value in sums.items()}, ["swept"])


def skewed():
    """The log of a gamma of small shape has a long tail on one side and a wall on the other."""
    shapes = [0.5 + k / 10 for k in range(12)]
    code = """data { vector[12] a; } parameters { vector<lower=0>[12] x; }
              model { x ~ gamma(a, 1); } generated quantities { vector[12] root = x .^ 0.125; }"""
    means = {}
    for i in 0, 5, 11:
        means[f"x[{i + 1}]"] = shapes[i]
        means[f"root[{i + 1}]"] = math.gamma(shapes[i] + 0.125) / math.gamma(shapes[i])
    return Case({"type": "stan", "code": code, "data": {"a": shapes}}, means, ["skewed"])


def slopes():
    """Twenty logistic regressions of one slope each, so that each is a single integral."""
    chance = random.Random(1)
    x = [[chance.gauss(0, 1) for _ in range(25)] for _ in range(20)]
    y = [[int(math.log(chance.random()) < log_inv_logit(v)) for v in row] for row in x]
    code = """data { array[20] vector[25] x; array[20, 25] int y; } parameters { vector[20] b; }
              model { b ~ normal(0, 2); for (j in 1:20) y[j] ~ bernoulli_logit(b[j] * x[j]); }
              generated quantities { vector[20] b2 = square(b); }"""
    grid, means = [k / 20 for k in range(-300, 301)], {}
    for j in 0, 9, 19:
        mass = [math.exp(normal(b, 2) + sum(log_inv_logit(b * v * (2 * hit - 1))
                                            for v, hit in zip(x[j], y[j]))) for b in grid]
        means[f"b[{j + 1}]"] = dot(mass, grid) / sum(mass)
        means[f"b2[{j + 1}]"] = dot(mass, map(mul, grid, grid)) / sum(mass)
    return Case({"type": "stan", "code": code, "data": {"x": x, "y": y}}, means, ["precision"])


def factor():
    """Forty coordinates with one strong direction: x = z + 3 mean(z), for logistic z."""
    code = """parameters { vector[40] x; }
              model { target += logistic_lpdf(x - 0.75 * mean(x) | 0, 1); }
              generated quantities { real along = square(mean(x)); real one = square(x[1]); }"""
    variance = math.pi ** 2 / 3
    means = {"x[1]": 0, "along": 16 * variance / 40, "one": variance * (1 + 15 / 40)}
    return Case({"type": "stan", "code": code}, means, ["rank"])


CASES = {
    "centred_normal": lambda: hierarchy(normal, "normal(0, s)"),
    "non_centred_normal": lambda: hierarchy(normal, "std_normal()", "s * x"),
    "centred_t": lambda: hierarchy(student, "student_t(5, 0, s)"),
    "centred_gamma": lambda: hierarchy(log_of_gamma, "gamma(shape, shape)", "log(x)",
                                       "vector<lower=0>[J]"),
    "centred_beta": lambda: hierarchy(logit_of_beta, "beta(shape, shape)", "logit(x)",
                                      "vector<lower=0, upper=1>[J]"),
    "swept_centred": lambda: confounded("x", "normal(0, s)"),
    "swept_non_centred": lambda: confounded("s * x", "std_normal()"),
    "skewed": skewed,
    "single_precision": slopes,
    "low_rank": factor,
    "planted": lambda: hierarchy(normal, "normal(0, s)", bug="target += log(s) / 20;"),
}


def pooled_miss(summaries, name, exact):
    """The mean of the runs' means less the exact value, and its standard error."""
    figures = [summary["parameters"][name] for summary in summaries]
    return (sum(f["mean"] for f in figures) / len(figures) - exact,
            math.hypot(*(f["mcse_mean"] for f in figures)) / len(figures))


def has_learned(tuning, case):
    return all(tuning[key] not in (0, "double") for key in case.learned)


def judge(arguments, name, case):
    summaries = sample_seeds(arguments.program, {"target": case.target, **RUN}, arguments.seeds)
    summaries = [summary for summary in summaries
                 if summary["converged"] and has_learned(summary["tuning"], case)]
    if 2 * len(summaries) <= arguments.seeds:
        print(f"{name:20}{len(summaries):8}  FAILED", flush=True)
        return False
    misses = {key: pooled_miss(summaries, key, exact) for key, exact in case.means.items()}
    worst = max(misses, key=lambda key: abs(misses[key][0]) / misses[key][1])
    miss, error = misses[worst]
    passed = (abs(miss) > MOST_ERRORS * error) == case.is_planted
    for summary in summaries if arguments.verbose else ():
        show_tuning(summary, summary["parameters"][worst]["mean"])
    sd = summaries[0]["parameters"][worst]["sd"]
    print(f"{name:20}{len(summaries):8}  {worst:16}{miss / error:7.1f}{miss / sd:10.4f}",
          "ok" if passed else "FAILED", flush=True)
    return passed


def main():
    arguments = parse_arguments(__doc__, CASES, 20)
    print(f"{'target':20}{'runs':>8}  {'worst mean':16}{'errors':>7}{'sds':>10}")
    return not all([judge(arguments, name, CASES[name]()) for name in arguments.cases or CASES])


if __name__ == "__main__":
    sys.exit(main())
