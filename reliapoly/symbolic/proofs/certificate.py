"""A script that proves a strip's generating function with SymPy alone."""

from __future__ import annotations

import textwrap

import sympy

from reliapoly.model.description import Description
from reliapoly.model.sentences import lattice_sentence, rule_sentence
from reliapoly.numerics.printing import Printer
from reliapoly.symbolic.proofs.layers import Count, Definition, DisjointRuns, Part, Shapes

_HEAD = '''\
"""Proves, for all n, that the sum of R(n) z^n over n >= 0 is NUMERATOR / DENOMINATOR.

R(n) is the reliability of n layers of independent components, each of which works with probability
p = 1 - q. A component is "marked" if it has failed (KIND "F") or if it works (KIND "G").
"""
from itertools import product
from math import prod
from sympy import ZZ, ring

polynomials, z, q = ring("z, q", ZZ)
p = 1 - q
'''

_CODE = """\
WIDTH, RING = prod(LAYER), WRAP[0]
SPAN = max([1] + [shape[1][0] for part in PARTS if part[0] == "shapes" for shape in part[1:]])
START = tuple({"runs": (0, 0, None if RING else 0), "machine": 1}.get(x[0], 0) for x in PARTS)

def placements(part, sides, wrap):  # Each with its threshold; a set of cells is an integer's bits.
    bit = {cell: 1 << i for i, cell in enumerate(product(*map(range, sides)))}
    for k, box, pattern in part[1:] if part[0] == "shapes" else ():
        cells = pattern or list(product(*map(range, map(min, box, sides))))  # Windows are cut.
        for corner in bit:
            moved = {tuple((a + b) % side if closed else a + b
                           for a, b, side, closed in zip(corner, c, sides, wrap)) for c in cells}
            if len(moved) == len(cells) and moved <= bit.keys():
                yield k, sum(bit[cell] for cell in moved)

def read(record, values, cell, mark, placed):  # The state after one more component.
    record, kept, after = record | mark << cell, 0, []
    for (kind, *data), value, own in zip(PARTS, values, placed):
        for k, cells in own:
            found, unread = bin(record & cells).count("1"), bin(cells >> cell + 1).count("1")
            value |= cells >> cell == 1 and found >= k  # This cell completes the placement.
            kept |= cells if unread and found + unread >= k else 0  # It can still be met.
        if kind == "runs":  # The runs so far; the current and the first run's lengths modulo k.
            (runs, length, first), (m, k) = value, data
            value = ((min(m, runs + (length + 1 == k)), (length + 1) % k, first) if mark
                     else (runs, 0, length if first is None else first))
        elif kind != "shapes":
            value = min(data[0], value + mark) if kind == "total" else data[0][value][mark]
        after.append(value)
    return record & kept, tuple(after)  # Marks that can no longer matter are forgotten.

def is_met(values, at_end):  # If the strip ends here; or else, whatever follows.
    def holds(value, kind, *data):
        if kind == "runs":  # On a ring, the last run goes on into the first.
            return value[0] + (at_end and value[1] + (value[2] or 0) >= data[1]) >= data[0]
        if kind == "machine":
            return data[1][value] if at_end else value == 0
        return value >= (data[0] if kind == "total" else 1)
    return any(all(holds(values[i], *PARTS[i]) for i in each) for each in ALTERNATIVES)

def sweep(state, cells, placed):  # The chance of each later state in which the rule is not met.
    front = {state: polynomials.one}
    for cell in cells:
        before, front = front, {}
        for state, mark in product(before, (0, 1)):
            after, chance = read(*state, cell, mark, placed), q if mark == (KIND == "F") else p
            if not is_met(after[1], False):
                front[after] = front.get(after, 0) + before[state] * chance
    return front

def layer_matrix(states):  # A state is a record, the values, and the record that was started from.
    placed = [list(placements(x, (2 * SPAN - 1, *LAYER), (False, *WRAP[1:]))) for x in PARTS]
    rows, waiting, layer = {}, list(states), range(WIDTH * (SPAN - 1), WIDTH * SPAN)
    for state in waiting:
        if state not in rows:
            moves = sweep(state[:2], layer, placed).items()
            rows[state] = {(record >> WIDTH, values, state[2]): w for (record, values), w in moves}
            waiting += rows[state]
    return rows

starts = [(0, START, 0)]  # Unmarked layers before an open strip change nothing.
if RING:  # With n >= SPAN layers, it ends with just one record, and is read starting from that.
    starts = [(record, START, record) for record in {state[0] for state in layer_matrix(starts)}]
M = layer_matrix(starts)
v = {s: int(not is_met(s[1], True) and (not RING or s[0] == s[2])) for s in M}
group, size = v, 0
while size < len(set(group.values())):  # Merge the states that move to each group alike.
    size, rows, seen = len(set(group.values())), {s: {} for s in M}, {}
    for s, t in ((s, t) for s in M for t in M[s]):
        rows[s][group[t]] = rows[s].get(group[t], 0) + M[s][t]
    old, group = group, {s: seen.setdefault((group[s], frozenset(rows[s].items())), s) for s in M}
M, v, R = {old[s]: rows[s] for s in M}, {old[s]: polynomials(v[s]) for s in M}, []

# Past both degrees and the short rings, the coefficients of DENOMINATOR * G - NUMERATOR obey a
# recurrence of order size + 1 (Cayley-Hamilton). So if that many more vanish, then all do.
N, D = ([sum(c * q**j for (k, j), c in f.items() if k == i) for i in range(max(0, f.degree(z)) + 1)]
        for f in map(polynomials, (NUMERATOR, DENOMINATOR)))
for n in range(max(len(N), len(D) + SPAN) + size + 1):
    unmet, v = sum(v[old[s]] for s in starts), {i: sum(M[i][j] * v[j] for j in M[i]) for i in M}
    if RING and n < SPAN:  # A short ring is read whole, with its own placements.
        placed = [list(placements(x, (n, *LAYER), WRAP)) for x in PARTS]
        ends = sweep((0, START), range(n * WIDTH), placed)
        unmet = sum(chance for state, chance in ends.items() if not is_met(state[1], True))
    R.append(unmet if KIND == "F" else 1 - unmet)
    if D[0] != 1 or sum(d * r for d, r in zip(D, reversed(R))) != (N[n] if n < len(N) else 0):
        raise SystemExit(f"FAILED: the formula is wrong at n = {n}")
print(f"Verified for all n, by a matrix of {size} merged states and {len(R)} exact terms.")
"""

_LEGEND = {
    "shapes": (
        '("shapes", (k, box, pattern), ...) is met if at least k cells of some placement are '
        "marked. The cells are the pattern's offsets or, if it has none, the whole box."
    ),
    "total": '("total", k) is met if at least k components are marked.',
    "runs": '("runs", m, k) is met at m runs of k marked components that do not overlap.',
    "machine": (
        '("machine", successors, met) is the rule\'s state machine, CARRIED AS DATA: this script '
        "proves the formula for this table, and does not check the table against the rule's code. "
        "The line starts in state 1, state s moves to successors[s][marked], and the rule is met "
        "if met[s] holds at the end. State 0 is met and is never left. The machine reads "
        "layer after layer, and itself closes any ring, so WRAP is False for it."
    ),
}


def script(
    system: Description, definition: Definition, numerator: sympy.Expr, denominator: sympy.Expr
) -> str:
    """The text of the certificate for a generating function."""
    parts = list(map(_data, definition.parts))
    lines = [
        "# ---- Data ----",
        _comment(f"{system}. {lattice_sentence(system)} {rule_sentence(system)}"),
        _comment("LAYER lists the sides of a layer. In WRAP and PARTS the growing axis is first."),
        f"KIND, LAYER, WRAP = {system.kind!r}, {definition.section}, {definition.wrap}",
        *map(_comment, dict.fromkeys(_LEGEND[str(part[0])] for part in parts)),
        "PARTS = [",
        *(_wrapped(f"{part},", "    ") for part in parts),
        "]",
        _comment("The rule is met if all the parts that one of these lists are met."),
        f"ALTERNATIVES = {list(definition.alternatives)}",
        _polynomial("NUMERATOR", numerator),
        _polynomial("DENOMINATOR", denominator),
        "# ---- End of data ----",
    ]
    return _HEAD + "\n".join(lines) + "\n" + _CODE


def _data(part: Part) -> tuple[object, ...]:
    if isinstance(part, Shapes):
        return ("shapes", *((s.k, s.extent, s.pattern) for s in part.stencils))
    if isinstance(part, Count):
        return ("total", part.k)
    return ("runs" if isinstance(part, DisjointRuns) else "machine", *part[:2])


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent=indent, subsequent_indent=indent, break_long_words=False
    )


def _comment(text: str) -> str:
    """A user's rule may have any name, and no character of it may end the comment."""
    # Python takes "coding: x" in a comment for an encoding only in a file's first two lines.
    return _wrapped(text.encode("unicode_escape").decode("ascii"), "# ")


def _polynomial(name: str, value: sympy.Expr) -> str:
    # Sorting terms takes long, and is worth it only for a formula that fits a line.
    terms = ", ".join(map(Printer({"order": "none"}).doprint, sympy.Add.make_args(value)))
    if len(terms) <= 80:
        return f"{name} = {Printer({'order': 'rev-lex'}).doprint(value)}"
    # Python cannot compile a sum of thousands of terms, so they stand in a list.
    return f"{name} = sum([\n{_wrapped(terms, '    ')}\n])"
