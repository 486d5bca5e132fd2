"""Kronecker substitution: a polynomial with integer coefficients, packed into one integer.

The integer is the polynomial's value at x = 2^slot. Adding and shifting such integers adds the
polynomials and multiplies them by x, as long as every coefficient fits into ``slot`` bits.
"""

from collections.abc import Iterable


def slot_for(bits: float) -> int:
    """A slot of whole bytes that holds coefficients of this many bits, and one bit more."""
    return 8 * (int(bits) // 8 + 1)


def pack(coefficients: Iterable[int], slot: int) -> int:
    """The integer for the coefficients of x^0, x^1, …."""
    return sum(coefficient << slot * degree for degree, coefficient in enumerate(coefficients))


def unpack(value: int, slot: int, count: int | None = None, *, signed: bool = False) -> list[int]:
    """The first ``count`` coefficients, or all of them.

    >>> unpack(pack([3, 0, 200], 8), 8), unpack(pack([3, -1], 8), 8, 2, signed=True)
    ([3, 0, 200], [3, -1])
    """
    count = -(-value.bit_length() // slot) + signed if count is None else count
    size, half = slot // 8, signed << (slot - 1)
    # Adding half a slot to each signed coefficient keeps it from borrowing from the next.
    lift = int.from_bytes(half.to_bytes(size, "little") * count, "little")
    data = (value + lift).to_bytes(size * count, "little")
    return [int.from_bytes(data[i * size : (i + 1) * size], "little") - half for i in range(count)]
