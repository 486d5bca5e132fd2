"""The generating function of Sayed's strip, beside the fastest plain SymPy route.

    python benchmarks/closed_forms.py

That route takes ``DomainMatrix.charpoly`` of the matrix between all allowed rows. It is timed for
the denominator alone, not brought to lowest terms.
"""

from __future__ import annotations

import sys
from functools import partial
from typing import Any

import sympy
from measure import measure
from sympy.polys.matrices import DomainMatrix

import reliapoly as rp
from reliapoly.engine.build.sweep_order import forget


def with_sympy(width: int) -> list[Any]:
    ring = sympy.ZZ[rp.p, rp.q]
    p, q = ring.gens
    rows = [row for row in range(2**width) if not row & row << 1]
    weights = [p ** (width - row.bit_count()) * q ** row.bit_count() for row in rows]
    entries = [
        [ring.zero if a & (b | b << 1 | b >> 1) else w for b, w in zip(rows, weights, strict=True)]
        for a in rows
    ]
    characteristic = DomainMatrix(entries, (len(rows), len(rows)), ring).to_sparse().charpoly()
    return [{powers: int(c) for powers, c in entry.terms()} for entry in characteristic]


def ours(width: int) -> Any:
    return rp.System((rp.n, width), rp.Within(2, (2, 2))).generating_function()


def afresh() -> None:
    forget()
    sympy.core.cache.clear_cache()


def main() -> None:
    plain = measure(partial(with_sympy, 8), repeats=2)
    narrow, wide = measure(partial(ours, 8), afresh, 3), measure(partial(ours, 12), afresh)
    ring = sympy.ring([rp.z, rp.p, rp.q], sympy.ZZ)[0]
    theirs = ring({(k, *e): c for k, terms in enumerate(plain.answer) for e, c in terms.items()})
    if theirs % ring(sympy.denom(narrow.answer)):
        sys.exit("our denominator does not divide SymPy's")
    print("| Route | Width | Seconds | SymPy at width 8 over this | MB |\n|---|--:|--:|--:|--:|")
    for route, width, run in [("SymPy", 8, plain), ("ours", 8, narrow), ("ours", 12, wide)]:
        ratio = plain.seconds / run.seconds
        print(f"| {route} | {width} | {run.seconds:.2f} | {ratio:.2g} | {run.megabytes:.0f} |")


if __name__ == "__main__":
    main()
