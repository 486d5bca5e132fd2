"""Certified real numbers: FLINT's balls, at a precision that is put back afterwards."""

from __future__ import annotations

import contextlib
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias, TypeVar

import flint
from flint import arb, fmpq

from reliapoly.errors import InputError, UndecidedError, quoted
from reliapoly.numerics.numbers import Exact, exact_number

Ball: TypeAlias = arb
Result = TypeVar("Result")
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
    if not number.is_Number:
        raise InputError(f"cannot find the value of {quoted(value)}, and a number is needed here")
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


def at_rising_precision(
    attempt: Callable[[int], Result | None], first: int, last: int
) -> Result | None:
    """Make an attempt at ``first`` bits, and at three times as many until it gives a result.

    The attempt is told the precision at which it runs. Past ``last`` bits, the result is None.
    """
    while True:
        with precision(first):
            result = attempt(first)
        if result is not None or (first := 3 * first) > last:
            return result


def refined(compute: Callable[[], Sequence[Ball]], bits: int, spare: int = 64) -> Sequence[Ball]:
    """Compute balls at rising precision until each has this many bits of relative accuracy."""

    def attempt(working: int) -> Sequence[Ball] | None:
        values = compute()
        return values if all(is_accurate(value, bits) for value in values) else None

    last = 64 * (bits + spare) + _MOST_BITS
    if (values := at_rising_precision(attempt, bits + spare, last)) is None:
        raise UndecidedError(f"a result cannot be told from 0 or 1 with {last:,} bits")
    return values


def is_accurate(value: Ball, bits: int) -> bool:
    """Whether a ball's centre has this many bits of relative accuracy."""
    return bool(value.is_exact() or value.rel_accuracy_bits() >= bits)


def decimal_exponent(number: Ball) -> int:
    """The power of ten of a positive number's first digit."""
    return int((number.mid().log() / arb(10).log()).mid().floor().fmpz())
