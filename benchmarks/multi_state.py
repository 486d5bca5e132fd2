"""Time multi-state values against binary ones, and against the decision diagrams of relibmss.

Run as ``python benchmarks/multi_state.py``. The second part needs ``pip install relibmss``. Times
are processor seconds, with reading the chances and building the automaton or diagram included.
"""

from __future__ import annotations

import functools
import importlib.util
import math
import operator
import time

import numpy as np
from measure import load_kernels

import reliapoly as rp
from reliapoly.engine.build.sweep_order import forget

# The number of components, the window, the number of states and the demand.
WINDOWS = [(10_000, 5, 4, 5), (5_000, 6, 4, 6), (200, 8, 4, 9)]


def best(call, repeats):
    """The result, and the least processor time."""
    times = []
    for _ in range(repeats):
        forget()
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return result, min(times)


def random_rows(size, states):
    """Unequal chances, with the higher states the likelier."""
    return np.random.default_rng(0).dirichlet(3.0 ** np.arange(states), size).tolist()


def ours(dicts, window, demand):
    system = rp.System(len(dicts), rp.WindowSum(window, demand))
    return float(system.evaluate(components=rp.MultiState(dicts)).reliability)


def by_relibmss(rows, window, demand):
    """One call joins all windows, which is quicker than joining them in turn or in pairs."""
    import relibmss

    diagram, names = relibmss.MDD(), [f"x{i}" for i in range(len(rows))]
    variables = [diagram.defvar(name, len(rows[0])) for name in names]
    windows = (variables[first : first + window] for first in range(len(rows) - window + 1))
    works = diagram.And([functools.reduce(operator.add, each) >= demand for each in windows])
    return works.prob(dict(zip(names, rows, strict=True)), [True])


def against_binary(size=100_000):
    rows = random_rows(size, 3)
    dicts, listed = [dict(enumerate(row)) for row in rows], [row[0] for row in rows]
    array, binary = np.array(listed), rp.System(size, rp.Block(3))
    _, seconds = best(lambda: ours(dicts, 3, 4), 7)
    print(f"{size:,} unequal components in 3 states, WindowSum(3, 4): {seconds:.3f} s")
    for form, q in (("a list", listed), ("an array", array)):
        _, other = best(lambda q=q: binary.evaluate(q=q), 7)
        print(f"  binary consecutive-3, from {form}: {other:.3f} s; ratio {seconds / other:.1f}")


def against_relibmss():
    for size, window, states, demand in WINDOWS:
        rows = random_rows(size, states)
        dicts = [dict(enumerate(row)) for row in rows]
        mine, seconds = best(functools.partial(ours, dicts, window, demand), 2)
        theirs, other = best(functools.partial(by_relibmss, rows, window, demand), 1)
        if not math.isclose(mine, theirs, rel_tol=1e-8):
            raise SystemExit(f"the results differ: {mine} and {theirs}")
        print(
            f"{size:,} components in {states} states, WindowSum({window}, {demand}): "
            f"R = {mine:.6g}; {seconds:.2f} s, relibmss {other:.2f} s; ratio {other / seconds:.1f}"
        )


if __name__ == "__main__":
    load_kernels()
    against_binary()
    if importlib.util.find_spec("relibmss"):
        against_relibmss()
    else:
        print("relibmss is not installed")
