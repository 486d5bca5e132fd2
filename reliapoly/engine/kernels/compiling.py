"""The decorators for kernels, and the machine instructions that Numba does not offer."""

from __future__ import annotations

import contextlib
import functools
import importlib.util
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending

from reliapoly.engine.kernels.cache import KernelCache
from reliapoly.numerics.primes import LANES
from reliapoly.runtime.resources import left_under_ulimit

Function = TypeVar("Function", bound=Callable[..., Any])
U = np.uint64
CHUNK = 4
"""How many words ``add_words`` adds at once."""

# Numba loads SciPy if it is installed, whose OpenBLAS tries for ever to reserve its buffers.
_WILL_LOAD_SCIPY = "scipy.linalg" not in sys.modules and importlib.util.find_spec("scipy")
if _WILL_LOAD_SCIPY and left_under_ulimit() < 120e6:
    raise MemoryError("ulimit leaves too little memory to load the compiled kernels")


@functools.cache
def _sources() -> str:
    """A mark of all that kernels are made from, since Numba's cache watches only their own file."""
    texts = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return f"{LANES}_{zlib.crc32(b''.join(texts)):x}"


def kernel(function: Function) -> Function:
    """Compile a function on its first use, and keep the result on disk if that is possible."""
    function.__qualname__ += f"_{_sources()}"
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError, OSError):  # No folder for the cache is writable.
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, pointee: Any) -> Any:
    """A pointer to an entry of a contiguous array, by its flat index."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def _fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to load an entry into the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, array, arguments[0], arguments[1], ir.IntType(8))
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        call = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(call, [address, word(0), word(3), word(1)])

    return numba.void(array, numba.uint64), generate


# The compiler cannot know that rows never overlap, and for rows this short its checks cost more
# than the work. So the innermost operations are written as vector instructions.


def _on_words(instruction: str) -> Any:
    """out[at:] = first[i:] combined with second[j:], for ``CHUNK`` words."""

    def typed(typing: Any, out: Any, at: Any, first: Any, i: Any, second: Any, j: Any) -> Any:
        return numba.void(out, numba.uint64, first, numba.uint64, second, numba.uint64), generate

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.IntType(64), CHUNK)
        target, a, b = (
            _address(context, builder, signature.args[k], arguments[k], arguments[k + 1], vector)
            for k in (0, 2, 4)
        )
        result = getattr(builder, instruction)(builder.load(a, align=8), builder.load(b, align=8))
        builder.store(result, target, align=8)

    return typed


def _mix_residues(
    typing: Any, out: Any, at: Any, values: Any, x: Any, y: Any, weights: Any, w: Any
) -> Any:
    """out[at:] = a·values[x:] + b·values[y:] modulo the primes, for ``LANES`` doubles.

    From ``w`` on, ``weights`` holds the lanes of a, of b, of the primes and of their inverses.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES)

        def load(array: int, index: Any) -> Any:
            place = _address(
                context, builder, signature.args[array], arguments[array], index, vector
            )
            return builder.load(place, align=8)

        a, b, prime, inverse = (
            load(5, builder.add(arguments[6], ir.IntType(64)(k * LANES))) for k in range(4)
        )
        total = builder.fadd(
            builder.fmul(a, load(2, arguments[3])), builder.fmul(b, load(2, arguments[4]))
        )
        # Adding and taking away 1.5·2^52 rounds to the nearest integer.
        large = ir.Constant(vector, [1.5 * 2.0**52] * LANES)
        quotient = builder.fsub(builder.fadd(builder.fmul(total, inverse), large), large)
        target = _address(context, builder, out, arguments[0], arguments[1], vector)
        builder.store(builder.fsub(total, builder.fmul(prime, quotient)), target, align=8)

    index = numba.uint64
    return numba.void(out, index, values, index, index, weights, index), generate


fma, prefetch, add_words, or_words, mix_residues = map(
    extending.intrinsic, (_fma, _prefetch, _on_words("add"), _on_words("or_"), _mix_residues)
)
