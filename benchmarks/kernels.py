"""The counting kernel beside a plain copy, and the vector instructions in the kernels' code.

    python benchmarks/kernels.py

Both are measured in bytes written. The kernel reads two rows for each that it writes.
"""

from __future__ import annotations

import re
import timeit

import numba
import numpy as np

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.counts.additions import sweep_programs
from reliapoly.engine.kernels import polynomials, sweeps
from reliapoly.exact.values import evaluate
from reliapoly.runtime.job import Job

VECTOR = re.compile(
    r"\bv?(?:paddq|mulpd|addpd|fn?m(?:add|sub)\d+pd)\b.*%[yz]mm|\b(?:add|fmul)\b.*\.2d"
)


def bandwidth(side: int, columns: int) -> str:
    structure = structure_of(rp.System((side, side), rp.Block((2, 2)))).fitted()
    program = next(
        sweep_programs(best_sweep_order(structure).automaton(Job()), range(side)[::-1], 1)
    )
    additions = np.concatenate(program.additions)
    limb = np.ones((program.rows, columns), np.uint64)
    copy = np.empty_like(limb)
    kernel, plain = (
        min(timeit.repeat(call, number=1, repeat=10))
        for call in (lambda: polynomials.add_rows(additions, limb), lambda: np.copyto(copy, limb))
    )
    rate, limit = len(additions) * limb[0].nbytes / kernel / 1e9, limb.nbytes / plain / 1e9
    return f"| {side} | {limb.nbytes / 1e6:.0f} | {rate:.1f} | {limit:.1f} | {rate / limit:.2f} |"


def vector_instructions(kernel: object) -> int:
    """Numba shows no code that came from its cache, so the kernel is compiled afresh."""
    fresh = numba.njit(kernel.signatures[0], nogil=True, error_model="numpy")(kernel.py_func)
    return len(VECTOR.findall(fresh.inspect_asm(fresh.signatures[0])))


def main() -> None:
    print("| Width | MB of a layer | Kernel GB/s | Copy GB/s | Ratio |\n|--:|--:|--:|--:|--:|")
    for side, columns in ((14, 64), (17, 96), (21, 128)):
        print(bandwidth(side, columns))
    evaluate(rp.system("(2,2)/(5,5)"), 0.5, None, 12, True, Job(compiled=True))
    print()
    for kernel in (polynomials.add_rows, sweeps.sweep_residues):
        print(f"{kernel.__name__}: {vector_instructions(kernel)} vector instructions of arithmetic")


if __name__ == "__main__":
    main()
