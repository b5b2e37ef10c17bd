"""sleeper.py LAW SECONDS: a correlated normal as a command, whose calls last so long on average.
Each adds its start and its end to the file `calls`."""
import random
import sys
import time

LAWS = {"equal": lambda: 1.0,
        "exponential": lambda: random.expovariate(1),
        "lognormal": lambda: random.lognormvariate(-0.5, 1)}

with open("calls", "a", buffering=1) as calls:
    for line in sys.stdin:
        began = time.monotonic()
        time.sleep(float(sys.argv[2]) * LAWS[sys.argv[1]]())
        x = [float(word) for word in line.split()]
        calls.write(f"{began} {time.monotonic()}\n")
        print(-(x[0] ** 2 + sum((b - 0.8 * a) ** 2 for a, b in zip(x, x[1:]))) * 50, flush=True)
