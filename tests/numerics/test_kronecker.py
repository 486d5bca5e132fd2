"""Polynomials packed into integers."""

from hypothesis import given
from hypothesis import strategies as st

from reliapoly.numerics.kronecker import pack, slot_for, unpack


@given(st.lists(st.integers(-(10**30), 10**30), min_size=1), st.booleans())
def test_unpacking_undoes_packing(coefficients, signed):
    coefficients = coefficients if signed else list(map(abs, coefficients))
    slot = slot_for(max(map(abs, coefficients)).bit_length())
    value = sum(c * (2**slot) ** k for k, c in enumerate(coefficients))
    assert pack(coefficients, slot) == value
    assert unpack(value, slot, len(coefficients), signed=signed) == coefficients
    assert pack(unpack(value, slot, signed=signed), slot) == value
