"""The exact means and sds of the black boxes in shapes.c."""
import math

Moments = list[tuple[float, float]]
EULER = 0.5772156649015329


def target(library: str, shape: str, size: int) -> dict[str, object]:
    return {"type": "plugin", "library": library, "options": {"shape": shape, "size": size}}


def mixture(size: int, *parts: tuple[float, float, float]) -> Moments:
    mean = sum(share * centre for share, centre, _ in parts)
    variance = sum(share * (sd**2 + (centre - mean) ** 2) for share, centre, sd in parts)
    return [(mean, math.sqrt(variance))] * size


def skewed(size: int) -> Moments:
    return [(-EULER * 2 * (1 - 0.5 ** (i + 1)), math.pi * math.sqrt((1 - 0.25 ** (i + 1)) / 4.5))
            for i in range(size)]


def bananas(size: int) -> Moments:
    variances = [1.0, 0.75] * (size // 2)
    return [(0, math.sqrt(own * (1 - 4 / size) + 4 * sum(variances) / size**2))
            for own in variances]


def walled(size: int) -> Moments:
    mean = math.exp(-0.5) / math.sqrt(2 * math.pi) / (math.erfc(1 / math.sqrt(2)) / 2)
    return [(mean / math.sqrt(size), math.sqrt(1 + (mean - mean**2) / size))] * size


def moments(shape: str, size: int) -> Moments:
    """A mean and an sd for each parameter."""
    normal = [(i / size, 100 ** (-i / size)) for i in range(size)]
    far = [1000 ** (i / max(size - 1, 1)) for i in range(size)]
    half_normal = math.sqrt(2 / math.pi), math.sqrt(1 - 2 / math.pi)
    known: dict[str, Moments] = {
        "normal": normal, "rounded": normal, "noisy": normal,
        "distant": [(mean, mean / 100) for mean in far],
        "skewed": skewed(size),
        "student": [(3, math.sqrt(5 / 3))] * size, "students": [(3, math.sqrt(5 / 3))] * size,
        "rosenbrock": [(1, math.sqrt(0.5)), (1.5, math.sqrt(2.55))] * (size // 2),
        "bananas": bananas(size),
        "funnel": [(0, 0.5)] + [(0, math.exp(0.25))] * (size - 1),
        "ring": [(0, math.sqrt((9 + 3 * 0.09) / 2))] * 2 + [(0, 1)] * (size - 2),
        "edge": [(1, 1) if i % 2 else half_normal for i in range(size)],
        "walled": walled(size),
        "two_modes": mixture(size, (0.7, -3, 0.5), (0.3, 5, 0.6)),
        "three_modes": [mixture(1, *[(k / 6, 7 * math.sin(2.1 * k * (i + 1) ** 2), 0.4 + 0.1 * k)
                                     for k in (1, 2, 3)])[0] for i in range(size)],
        "labelled": mixture(size, *[(1 / size, 3 * rank, 0.3) for rank in range(size)]),
        "needle": mixture(size, (0.5, -2, 1), (0.5, 4, 0.1)),
        "shoulder": mixture(size, (0.8, 0, 1), (0.2, 4 / math.sqrt(size), 1.5)),
    }
    return known[shape]
