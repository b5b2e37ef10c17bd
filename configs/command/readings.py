"""A command target: y ~ normal(mu, sigma), with the prior 1 / sigma.

Reads `mu sigma` lines, and prints a log density for each.
"""

import csv
import math
import sys


def log_density(readings: list[float], mu: float, sigma: float) -> float:
    # Far-out points are tried too; z * z overflows to infinity where z ** 2 would raise.
    scores = [(y - mu) / sigma for y in readings]
    return -(len(readings) + 1) * math.log(sigma) - sum(z * z for z in scores) / 2


def main() -> None:
    with open(sys.argv[1], newline="", encoding="utf-8") as file:
        readings = [float(row["y"]) for row in csv.DictReader(file)]
    for line in sys.stdin:
        mu, sigma = map(float, line.split())
        print(log_density(readings, mu, sigma), flush=True)


if __name__ == "__main__":
    main()
