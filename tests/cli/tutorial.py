"""Holds mhsample-tutorial(7) to the program and to exact values.

    tutorial.py output SHOWN PRINTED    the page's output is the program's, and both are right
    tutorial.py text SECTION            the figures in a section's sentences are right

The exact values are those of independent draws that are made here, from the reader's own files.
"""
import csv
import functools
import math
import random
import re
import runpy
import sys

DRAWS = 25000
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"

# What follows a count that depends on the draws.
VARYING = re.compile(r" draws|% accepted| calls| of \d+ points| points")


def shunt_budget():
    """The standard uncertainty and the sensitivity of each input, in closed form."""
    scale = 1 / 10.0004 / (1 + 20e-6 * 3)
    return {"reading": (0.0095 / math.sqrt(10) * math.sqrt(9 / 7), scale),
            "meter": (0.03 / math.sqrt(3), scale),
            "current": (0.0004, -100.032 * scale / 10.0004),
            "warming": (2 / math.sqrt(3), -100.032 * scale * 20e-6 / (1 + 20e-6 * 3))}


def shunt_draws():
    for _ in range(4 * DRAWS):
        t = random.gauss(0, 1) / math.sqrt(random.gammavariate(9 / 2, 2) / 9)
        volts = 100.032 + 0.0095 / math.sqrt(10) * t + random.uniform(-0.03, 0.03)
        amps = random.gauss(10.0004, 0.0004)
        yield {"resistance": volts / amps / (1 + 20e-6 * random.uniform(1, 5))}


def spring_draws(has_hook):
    """Under flat priors the squared residuals over noise^2 are chi-squared, with n - 3 degrees."""
    with open("spring.csv") as file:
        points = [(float(row["load"]), float(row["length"])) for row in csv.DictReader(file)]
    n = len(points)
    load, length = (sum(column) / n for column in zip(*points))
    spread = sum((x - load) ** 2 for x, _ in points)
    slope = sum((x - load) * y for x, y in points) / spread
    squares = sum((y - length - slope * (x - load)) ** 2 for x, y in points)
    for _ in range(DRAWS):
        noise = math.sqrt(squares / random.gammavariate((n - 3) / 2, 2))
        stretch = random.gauss(slope, noise / math.sqrt(spread))
        hook = random.gauss(12, 0.5) if has_hook else 0
        rest = random.gauss(length, noise / math.sqrt(n)) - stretch * load - hook
        yield {"rest": rest, "hook": hook, "stretch": stretch, "noise": noise}


def rod_draws():
    """From a grid of six standard deviations either way."""
    log_likelihood = runpy.run_path("rod.py")["log_likelihood"]
    grid = [(60 + 0.1 * i, 0.00067 + 4e-6 * k) for i in range(80) for k in range(64)]
    weights = [math.exp(log_likelihood(*point)) for point in grid]
    for diffusivity, loss in random.choices(grid, weights, k=DRAWS):
        yield {"diffusivity": diffusivity + random.uniform(-0.05, 0.05),
               "loss": loss + random.uniform(-2e-6, 2e-6)}


@functools.lru_cache
def exact_draws(names):
    random.seed(1)
    draws = list(shunt_draws() if "resistance" in names else
                 rod_draws() if "loss" in names else spring_draws("hook" in names))
    return {name: sorted(draw[name] for draw in draws) for name in draws[0]}


def exact_figures(draws):
    """By column: its value, and the standard error of an estimate from one draw."""
    n = len(draws)
    mean = sum(draws) / n
    variance, fourth = (sum((x - mean) ** power for x in draws) / n for power in (2, 4))
    figures = {"mean": (mean, math.sqrt(variance)),
               "sd": (math.sqrt(variance), math.sqrt((fourth - variance ** 2) / 4 / variance))}
    for column, p in ("2.5%", 0.025), ("97.5%", 0.975):
        slope = (draws[int((p + 0.005) * n)] - draws[int((p - 0.005) * n)]) / 0.01
        figures[column] = draws[int(p * n)], math.sqrt(p * (1 - p)) * slope
    return figures


def assert_near(figure, exact, tolerance=0.0):
    """The figure is text, and may also be off by its rounding."""
    rounding = 0.5 * 10 ** -len(figure.partition(".")[2])
    assert abs(float(figure) - exact) <= tolerance + rounding * 1.001, f"{figure} is not {exact}"


def take_table(text, heading):
    """The rows under that heading, each a map from column to figure; and the rest of the text."""
    found = re.search(rf"^{heading} +(.*)\n((?: *\w+ +\[?{NUMBER} .*\n|\.\.\.\n)+)", text, re.M)
    if not found:
        return {}, text
    columns = found[1].replace("shortest 95%", "low high").split()
    rows = [re.sub(r"[][,]", "", line).split() for line in found[2].splitlines() if line != "..."]
    return {row[0]: dict(zip(columns, row[1:])) for row in rows}, text.replace(found[0], "...")


def check_rows(rows, names, has_converged):
    for name in names:
        row = rows[name]
        is_mixed = "ess" not in row or float(row["rhat_rank"]) <= 1.01 and int(row["ess"]) >= 400
        assert is_mixed == has_converged, f"{name}: {row}"
        if not has_converged:
            assert float(row["sd"]) > 1e4, f"{name} is not absurd: {row}"
            continue
        draws = exact_draws(names)[name]
        figures = exact_figures(draws)
        if name == "resistance":  # which is symmetric, and whose two digits allow 0.00005
            figures.update(low=figures["2.5%"], high=figures["97.5%"])
        for column in row.keys() & figures.keys():
            exact, error = figures[column]
            error *= math.sqrt(1 / int(row["ess"]) + 1 / len(draws)) if "ess" in row else 0
            assert_near(row[column], exact, 5 * error or 0.0001)


def check_budget(rows, text):
    budget = shunt_budget()
    assert list(rows) == list(budget), rows
    for name, (sd, sensitivity) in budget.items():
        contribution = abs(sensitivity) * sd
        assert_near(rows[name]["sd"], sd, 0.04 * sd)
        assert_near(rows[name]["sensitivity"], sensitivity)
        assert_near(rows[name]["contribution"], contribution, 0.04 * contribution)
    line = re.search(r"first order (\S+), sd (\S+); Monte Carlo (\S+), sd (\S+):", text)
    mean, sd = 100.032 * budget["meter"][1], math.hypot(*(u * c for u, c in budget.values()))
    for figure, exact in zip(line.groups(), (mean, sd, mean, sd)):
        assert_near(figure, exact, 0.00005)
    return text.replace(line[0], "...")


def check_words(shown, printed):
    """Each piece between dots is printed, in order. A count that varies is within a factor of 3."""
    shown, printed = (" ".join(text.split()) for text in (shown, printed))
    for piece in filter(None, map(str.strip, shown.split("..."))):
        counts, pattern, end = [], "", 0
        for number in re.finditer(NUMBER, piece):
            if VARYING.match(piece, number.end()):
                counts.append(float(number[0]))
                pattern += re.escape(piece[end:number.start()]) + f"({NUMBER})"
                end = number.end()
        found = re.search(pattern + re.escape(piece[end:]), printed)
        assert found, f"not printed: {piece}"
        for count, real in zip(counts, found.groups()):
            assert count / 3 <= float(real) <= count * 3, f"{found[0]} is unlike {piece}"
        printed = printed[found.end():]


def check_output(shown, printed):
    printed = printed.replace("\r", "")
    rows, shown = take_table(shown, "parameter")
    real_rows, printed = take_table(printed, "parameter")
    for name, row in rows.items():
        assert row.keys() <= real_rows[name].keys(), f"{row} is unlike {real_rows[name]}"
        assert 1 / 3 < int(row.get("ess", 1)) / int(real_rows[name].get("ess", 1)) < 3, row
    for table in rows, real_rows:
        check_rows(table, tuple(rows), "Not converged" not in printed)
    if "resistance" in rows:
        shown, printed = (check_budget(*take_table(text, "budget of resistance"))
                          for text in (shown, printed))
    check_words(shown, printed)


def worked_figures(text):
    """What the text works out for itself: a phrase, and the exact value of the figure in it."""
    if "shunt" in text:
        squares = {name: (u * c) ** 2 for name, (u, c) in shunt_budget().items()}
        figures = exact_figures(exact_draws(("resistance",))["resistance"])
        half_width = (figures["97.5%"][0] - figures["2.5%"][0]) / 2
        return {r"accounts for (\S+)%": 100 * squares["meter"] / sum(squares.values()),
                r"you will get (\S+) mV": 0.0095 / math.sqrt(10),
                r"expanded uncertainty of (\S+) milliohms": half_width,
                r"is k = (\S+),": half_width / math.sqrt(sum(squares.values()))}
    if "sbatch" in text:
        return {r"about (\S+) hours on one": 5000 / 60, r"(\S+) hours on 16": 5000 / 60 / 16}
    return {}


def check_text(section):
    """Any other decimal in a sentence must be a figure of the section's blocks, rounded."""
    block = re.compile(r"^\.EX$.*?^\.EE$", re.M | re.S)
    shown = [float(x) for x in re.findall(r"\d+\.\d+", "".join(block.findall(section)))]
    text = block.sub("", section)
    for phrase, exact in worked_figures(text).items():
        found = re.search(phrase, text)
        assert found, f"not in the text: {phrase}"
        assert_near(found[1], exact)
        text = text.replace(found[0], "")
    for figure in re.findall(r"\d+\.\d+", text):
        assert_near(figure, min(shown, key=lambda x: abs(x - float(figure))))


def read(path):
    with open(path, encoding="utf-8", newline="") as file:
        return file.read()


if __name__ == "__main__":
    {"output": check_output, "text": check_text}[sys.argv[1]](*map(read, sys.argv[2:]))
