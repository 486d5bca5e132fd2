"""Certified real numbers: FLINT's balls, at a precision that is put back afterwards."""

from __future__ import annotations

import contextlib
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import flint
from flint import arb, fmpq

from reliapoly.model.errors import InputError, TooLargeError, quoted
from reliapoly.model.numbers import Exact, exact_number

Ball: TypeAlias = Any
_MOST_BITS = 2**22


class _Turns(threading.local):
    """The precision that this thread found, for each time that it now holds the lock."""

    found: tuple[int, ...] = ()


_lock, _turns = threading.RLock(), _Turns()


def _renew_lock() -> None:
    global _lock, _turns
    _lock, _turns = threading.RLock(), _Turns()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextlib.contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with balls at this precision. FLINT has one setting, so threads take turns."""
    with _lock:
        earlier = _turns.found
        _turns.found = (*earlier, flint.ctx.prec)
        try:
            with flint.ctx.workprec(bits):
                yield
        finally:
            _turns.found = earlier


@contextlib.contextmanager
def precision_given_up() -> Iterator[None]:
    """Let other threads have their turns, while this one waits for them."""
    found, own, _turns.found = _turns.found, flint.ctx.prec, ()
    for bits in reversed(found):
        flint.ctx.prec = bits
        _lock.release()
    try:
        yield
    finally:
        for _ in found:
            _lock.acquire()
            flint.ctx.prec = own
        _turns.found = found


def bits_for(digits: int) -> int:
    """The bits of relative accuracy that keep an error under half of 10^-digits."""
    return math.ceil(digits * math.log2(10)) + 1


def approximate(value: Exact, bits: int) -> Fraction:
    """A fraction whose relative distance from an exact number is under 2^-bits."""
    if isinstance(value, Fraction):
        return value
    try:
        number = value.evalf(bits // 3 + 20, strict=True, maxn=bits + 5000)
    except ArithmeticError:
        raise InputError(
            f"cannot tell {quoted(value)} from 0; write it in a simpler form"
        ) from None
    return Fraction(exact_number(number))


def ball(value: Exact) -> Ball:
    """A ball around an exact number, at the current precision."""
    bits = flint.ctx.prec
    near = approximate(Fraction(value) if isinstance(value, int) else value, bits)
    centre = arb(fmpq(near.numerator, near.denominator))
    return centre if near == value else widened(centre, arb(2) ** -bits)


def widened(centre: Ball, relative_error: Ball) -> Ball:
    """A ball that also holds every number within a relative distance of the given one."""
    return centre + arb(0, (centre * relative_error).abs_upper())


def refined(compute: Callable[[], Sequence[Ball]], bits: int, spare: int = 64) -> Sequence[Ball]:
    """Compute balls at rising precision until each has this many bits of relative accuracy."""
    working = bits + spare
    while working < 64 * (bits + spare) + _MOST_BITS:
        with precision(working):
            values = compute()
        if all(is_accurate(value, bits) for value in values):
            return values
        working *= 3
    raise TooLargeError(f"a result cannot be told from 0 or 1 with {working // 3:,} bits")


def is_accurate(value: Ball, bits: int) -> bool:
    """Whether a ball's centre has this many bits of relative accuracy."""
    return bool(value.is_exact() or value.rel_accuracy_bits() >= bits)
