"""Hold forecasts against the processor time that random jobs really take.

python benchmarks/forecasts.py [SEED] [SYSTEMS]

The kernels are loaded, and each job has one thread. It is forecast with nothing kept from earlier
jobs, and then run with a limit of 2 seconds, so that longer ones must be refused. Times under 20 ms
count as 20 ms. A job with both times under that floor would pass for free, so jobs are drawn until
200 others have run.

The exit status is 1 unless 95 % of the forecasts are within a factor of 3, no job needs ten times
its forecast, and every refusal comes within 5 seconds.
"""

from __future__ import annotations

import functools
import itertools
import math
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import load_kernels, measure

import reliapoly as rp
from reliapoly.engine.build.sweep_order import forget

FLOOR, LONGEST = 0.02, 2.0
BOARDS = ("line", "ring", "grid", "large window", "cylinder or torus", "cuboid", "large window")
KINDS = ("block", "block", "within", "within", "pattern", "connected", "or", "and", "total", "runs")


def between(draw: random.Random, low: float, high: float) -> int:
    """A whole number whose logarithm is uniform."""
    return round(math.exp(draw.uniform(math.log(low), math.log(high))))


def random_rule(draw: random.Random, kind: str, window: list[int]) -> Any:
    size = math.prod(window)
    if kind == "within":
        near = between(draw, 1, min(size - 1, 6))
        return rp.Within(draw.choice([1 + near, 1 + near, max(2, size - near)]), window)
    if kind == "pattern":
        cells = list(itertools.product(*map(range, window)))
        return rp.Pattern(draw.sample(cells, draw.randint(max(2, size // 2), size)))
    if kind == "connected" and len(window) > 1:
        return rp.Connected(draw.randint(2, 4))
    if kind == "runs" and len(window) == 1:
        return rp.Runs(draw.randint(2, 8), min(size, 20))
    if kind in ("or", "and", "total"):
        first = random_rule(draw, draw.choice(KINDS[:5]), window)
        if kind == "total":
            return first | rp.Total(size + draw.randint(2, 40))
        other = [max(2, side + draw.randint(-2, 1)) for side in reversed(window)]
        second = random_rule(draw, draw.choice(KINDS[:5]), other)
        return first | second if kind == "or" else first & second
    return rp.Block(window)


def random_system(draw: random.Random, board: str) -> rp.System:
    if board in ("line", "ring"):
        window = [between(draw, 4, 200)]
        shape, wrap = [window[0] + between(draw, 50, 30_000)], [board == "ring"]
    elif board == "large window":
        window = [draw.randint(4, 20), draw.randint(4, 20)]
        shape = [window[0] + between(draw, 2, 100), window[1] + between(draw, 1, 10)]
        wrap = [False, draw.random() < 0.1]
    elif board == "cuboid":
        window = [draw.randint(2, 3), draw.randint(1, 3), draw.randint(1, 2)]
        shape = [between(draw, 4, 60), draw.randint(3, 6), draw.randint(3, 5)]
        wrap = [draw.random() < 0.1 for _ in shape]
    else:
        window = [draw.randint(2, 3), draw.randint(2, 4)]
        shape = [between(draw, 10, 300), draw.randint(6, 20 if board == "grid" else 13)]
        wrap = [False, False] if board == "grid" else draw.choice([[0, 1], [1, 0], [1, 1]])
    rule = random_rule(draw, draw.choice(KINDS), window)
    return rp.System(shape, rule, list(map(bool, wrap)), draw.choice("FFG"))


def random_job(draw: random.Random, system: rp.System) -> tuple[str, Callable[..., Any]]:
    work = draw.choice(["value", "value", "unequal", "25 digits", "counts", "counts", "few counts"])
    if work.endswith("counts"):
        upto = draw.randint(4, 30) if work == "few counts" else None
        return work, lambda **options: system.working_counts(upto=upto, **options)
    p: Any = draw.choice([0.3, 0.5, 0.9, 0.99])
    if work == "unequal":
        p = np.random.default_rng(draw.randrange(10**6)).integers(50, 100, system.shape) / 100
    digits = 25 if work == "25 digits" else 12
    return work, lambda **options: system.evaluate(p, digits=digits, **options)


def trial(call: Callable[..., Any]) -> tuple[float | None, float, float]:
    """The forecast, or None for a refusal; the seconds of forecasting; and those of the run."""
    forget()
    began = planned = time.process_time()
    try:
        forecast = rp.forecast(call, threads=1, max_seconds=LONGEST).seconds
        planned = time.process_time()

        def stop_overrun(stage: str, share: float) -> None:
            if time.process_time() - planned > max(11 * forecast, 1):
                raise TimeoutError

        call(threads=1, max_seconds=LONGEST, progress=stop_overrun)
    except rp.TooLargeError:
        return None, time.process_time() - began, 0.0
    except TimeoutError:
        pass
    return forecast, planned - began, time.process_time() - planned


def factor(forecast: float, actual: float, floor: float = FLOOR) -> float:
    return max(actual, floor) / max(forecast, floor)


def report(label: str, factors: list[float]) -> float:
    share = sum(1 / 3 <= f <= 3 for f in factors) / len(factors)
    print(f"| {label} | {len(factors)} | {100 * share:.1f} % |", end=" ")
    print(f"{min(factors):.2f} | {max(factors):.1f} |")
    return share


def main(seed: int = 6, systems: int = 200) -> int:
    load_kernels()
    for name in ("toroidal (2,2)/(10,10)", "(2,2)/(18,18)", "consecutive-50-out-of-100000:F"):
        warm = rp.system(name)
        warm.evaluate(np.random.default_rng(0).integers(50, 100, warm.shape) / 100)
    runs: list[tuple[float, float, float]] = []
    refusals, short = [], []
    for number in itertools.count():
        if len(runs) == systems:
            break
        draw = random.Random(f"{seed} {number}")
        system = random_system(draw, BOARDS[len(runs) % len(BOARDS)])
        work, call = random_job(draw, system)
        forecast, planning, actual = trial(call)
        name = f"case {number}, {work} of {str(system)[:90]} on {system.shape}"
        if forecast is None:
            refusals.append(planning)
            if planning > 2.5:
                print(f"refused after {planning:.1f} s: {name}", flush=True)
            continue
        if max(forecast, actual) < FLOOR:
            short.append((forecast, actual))
            continue
        runs.append((forecast, planning, actual))
        if not 1 / 3 <= factor(forecast, actual) <= 3:
            print(f"forecast {forecast:.3f} s, took {actual:.3f} s: {name}", flush=True)
    print(f"\nSeed {seed}, {time.process_time():.0f} processor seconds\n")
    print("| Jobs | Number | Within a factor of 3 | Least actual over forecast | Greatest |")
    print("|---|--:|--:|--:|--:|")
    factors = [factor(forecast, actual) for forecast, _, actual in runs]
    share = report("forecast or run over 20 ms", factors)
    report("the same, with no floor", [factor(f, a, 1e-9) for f, _, a in runs])
    report("the same, with the time of forecasting", [factor(f, p + a) for f, p, a in runs])
    if short:
        report("both under 20 ms, with a floor of 1 ms", [factor(f, a, 1e-3) for f, a in short])
    print(f"\nThe slowest of {len(refusals)} refusals took {max(refusals, default=0):.1f} s.")
    return int(share < 0.95 or max(factors) >= 10 or max(refusals, default=0) > 5)


if __name__ == "__main__":
    arguments = map(int, sys.argv[1:])
    sys.exit(measure(functools.partial(main, *arguments), threads=1).answer)
