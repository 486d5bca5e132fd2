"""Kernels that sweep ``LANES`` terminal vectors at once, one for each start state of a ring.

They take their arguments as those of ``sweeps`` do, with a ``width`` of 1. A cell's two weights are
divided by the greater one: ``weights[i]`` holds the mark whose weight is 1, and then the doubles
whose sum is the other weight.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import extending

from reliapoly.engine.kernels.compiling import U, _address, kernel
from reliapoly.numerics.primes import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _fma(builder: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    return builder.call(
        builder.module.declare_intrinsic(f"llvm.fma.v{LANES}f64", (), kind), operands
    )


def _doubles(builder: Any, x: list[Any], ratio: list[Any], y: list[Any]) -> list[Any]:
    return [_fma(builder, ratio[0], y[0], x[0])]


def _pairs(builder: Any, x: list[Any], ratio: list[Any], y: list[Any]) -> list[Any]:
    add, subtract, multiply = builder.fadd, builder.fsub, builder.fmul
    product = multiply(ratio[0], y[0])
    error = _fma(builder, ratio[0], y[0], builder.fneg(product))
    cross = _fma(builder, ratio[0], y[1], multiply(ratio[1], y[0]))
    total, less = add(x[0], product), builder.fcmp_ordered("<", x[0], product)
    smaller, larger = builder.select(less, x[0], product), builder.select(less, product, x[0])
    low = add(add(x[1], add(error, cross)), subtract(smaller, subtract(total, larger)))
    high = add(total, low)
    return [high, subtract(low, subtract(high, total))]


def _mixer(parts: int, mix: Callable[..., list[Any]]) -> Any:
    """out[state] = values[x] + ratio·values[y], where a number is the sum of ``parts`` doubles."""

    def typed(typing: Any, out: Any, state: Any, values: Any, x: Any, y: Any, ratio: Any) -> Any:
        index = numba.uint64
        return numba.void(out, index, values, index, index, ratio), generate

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def places(array: int, row: int) -> list[Any]:
            first = builder.mul(arguments[row], ir.IntType(64)(parts * LANES))
            indices = (builder.add(first, ir.IntType(64)(k * LANES)) for k in range(parts))
            kind = signature.args[array]
            return [_address(context, builder, kind, arguments[array], i, _VECTOR) for i in indices]

        def in_all_lanes(number: int) -> Any:
            weight, word = builder.extract_value(arguments[5], number), ir.IntType(32)
            one = builder.insert_element(_VECTOR(None), weight, word(0))
            return builder.shuffle_vector(one, one, ir.VectorType(word, LANES)(None))

        x, y = ([builder.load(place, align=8) for place in places(2, row)] for row in (3, 4))
        ratio = [in_all_lanes(k) for k in range(parts)]
        for value, place in zip(mix(builder, x, ratio, y), places(0, 1), strict=True):
            builder.store(value, place, align=8)

    return extending.intrinsic(typed)


_mix_doubles, _mix_pairs = _mixer(1, _doubles), _mixer(2, _pairs)


@kernel
def sweep_lanes_of_doubles(
    table: Any, offsets: Any, steps: Any, weights: Any, width: int, values: Any, spare: Any
) -> None:
    """Sweep in double precision."""
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        mark, ratio = U(weights[i, 0]), (weights[i, 1],)
        for state in range(U(len(rows))):
            x, y = U(rows[state, mark]), U(rows[state, U(1) - mark])
            _mix_doubles(spare, state, values, x, y, ratio)
        values, spare = spare, values


@kernel
def sweep_lanes_of_pairs(
    table: Any, offsets: Any, steps: Any, weights: Any, width: int, values: Any, spare: Any
) -> None:
    """Sweep with sums of two doubles. A state holds its lanes' high parts, then their low parts."""
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        mark, ratio = U(weights[i, 0]), (weights[i, 1], weights[i, 2])
        for state in range(U(len(rows))):
            x, y = U(rows[state, mark]), U(rows[state, U(1) - mark])
            _mix_pairs(spare, state, values, x, y, ratio)
        values, spare = spare, values
