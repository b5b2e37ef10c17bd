"""Larger models under M: auto, each at two sizes ten times apart. $MODELS may name some."""
import json
import math
import os
import random
import shutil
import sys
from functools import partial
from itertools import count

from support.measure import (MHSAMPLE, QUICK, ROOT, RUN, SCRATCH, execute, interleave, print_table,
                             ratios, spread)

MOST_SDS = 5


def normals(chance, size, sd=1):
    return [chance.gauss(0, sd) for _ in range(size)]


def draw_count(chance, log_rate):
    """The events of a unit Poisson process in a time of exp(log_rate)."""
    left = math.exp(log_rate)
    for events in count():
        left -= chance.expovariate(1)
        if left < 0:
            return events


def logistic(chance, groups):
    truth = {"intercept": -0.5, "slope": 1, "sd_intercept": 0.8, "sd_slope": 0.4, "sd_item": 0.6}
    a = normals(chance, groups, truth["sd_intercept"])
    b = normals(chance, groups, truth["sd_slope"])
    c = normals(chance, 30, truth["sd_item"])
    group = [j for j in range(groups) for _ in range(20)]
    item, x = [chance.randrange(len(c)) for _ in group], normals(chance, len(group))
    logits = [truth["intercept"] + a[j] + (truth["slope"] + b[j]) * v + c[k]
              for j, k, v in zip(group, item, x)]
    return truth, {"N": len(x), "J": groups, "K": len(c), "x": x,
                   "group": [j + 1 for j in group], "item": [k + 1 for k in item],
                   "y": [int(chance.random() < 1 / (1 + math.exp(-v))) for v in logits]}


def poisson(chance, sites):
    """A site has from 1 to 9 counts, so neither the centred form nor the other suits them all."""
    truth = {"intercept": 0.5, "slope": 0.3, "sd_site": 0.5}
    effects = normals(chance, sites, truth["sd_site"])
    site = [j for j in range(sites) for _ in range(1 + j % 9)]
    x = normals(chance, len(site))
    return truth, {"N": len(x), "J": sites, "x": x, "site": [j + 1 for j in site],
                   "y": [draw_count(chance, truth["intercept"] + effects[j] + truth["slope"] * v)
                         for j, v in zip(site, x)]}


def cosine_waves(size):
    """The eigenvalues and unit eigenvectors of the Laplacian of a path."""
    return [(2 - 2 * math.cos(math.pi * k / size),
             [math.cos(math.pi * k * (i + 0.5) / size) * math.sqrt((2 if k else 1) / size)
              for i in range(size)]) for k in range(size)]


def draw_field(chance, rows, columns):
    """An exact draw of the intrinsic autoregression on a grid, with a mean of 0."""
    field, across = [[0] * columns for _ in range(rows)], cosine_waves(columns)
    for value, down in cosine_waves(rows):
        sizes = [chance.gauss(0, (value + other) ** -0.5) if value + other else 0
                 for other, _ in across]
        line = [sum(size * wave[j] for size, (_, wave) in zip(sizes, across))
                for j in range(columns)]
        field = [[old + height * new for old, new in zip(row, line)]
                 for row, height in zip(field, down)]
    return [value for row in field for value in row]


def spatial(chance, areas):
    truth = {"intercept": 2, "slope": 0.3, "sd_field": 0.5}
    rows = max(k for k in range(1, math.isqrt(areas) + 1) if areas % k == 0)
    columns = areas // rows
    edges = [(i, i + 1) for i in range(1, areas) if i % columns]
    edges += [(i, i + columns) for i in range(1, areas - columns + 1)]
    x, (one, other) = normals(chance, areas), zip(*edges)
    y = [draw_count(chance, truth["intercept"] + truth["slope"] * v + truth["sd_field"] * f)
         for v, f in zip(x, draw_field(chance, rows, columns))]
    return truth, {"N": areas, "E": len(edges), "one": one, "other": other, "x": x, "y": y}


# The program, its smaller size, and what gives the true parameters and the data of a size.
MODELS = {
    "logistic": (100, logistic),
    "poisson": (300, poisson),
    "spatial": (200, spatial),
    "normals": (10_000, lambda chance, size: ({"x[1]": 0}, {"N": size})),
}
FIGURES = {
    "Seconds": lambda process: process.seconds,
    "Set-up, s": lambda process: process.output["timing"]["setup_s"],
    "Gradients": lambda process: process.output["evaluations"]["total"],
    "Peak MB": lambda process: process.megabytes,
}


def run(name, data, truth, seeds):
    """Keeps only the few figures that are needed, since a summary may be large."""
    shutil.rmtree(RUN, ignore_errors=True)
    process = execute(MHSAMPLE, ROOT / f"tests/bench/larger/{name}.stan", "--data", data, "-o", RUN,
                      "--seed", next(seeds), "--threads", 1, "--quiet", "--strict",
                      "--set", "output.export=[]")
    for key, value in truth.items():
        found = process.output["parameters"][key]
        if abs(found["mean"] - value) > MOST_SDS * found["sd"]:
            sys.exit(f"{name}: {key} is {found['mean']}, with an sd of {found['sd']}, not {value}")
    return {"Parameters": len(process.output["parameters"]),
            **{heading: figure(process) for heading, figure in FIGURES.items()}}


def prepare(name, size):
    truth, data = MODELS[name][1](random.Random(1), size)
    path = SCRATCH / f"{name}{size}.json"
    path.write_text(json.dumps(data))
    return partial(run, name, path, truth, count(1))


def measure(name):
    size = MODELS[name][0] // (10 if QUICK else 1)
    small, large = interleave({n: prepare(name, n) for n in (size, 10 * size)}, 3).values()
    cells = [f"`{name}`", f"{small[0]['Parameters']:,} to {large[0]['Parameters']:,}"]
    for heading in FIGURES:
        before, after = ([figures[heading] for figures in runs] for runs in (small, large))
        cells += [spread(after), spread(ratios(after, before))]
    return cells


if __name__ == "__main__":
    print_table(["Model", "Parameters", *(cell for key in FIGURES for cell in (key, "Growth"))],
                map(measure, os.environ.get("MODELS", "").split() or MODELS))
