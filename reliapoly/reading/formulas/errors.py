"""The limits on a formula, and the ways in which reading or evaluating one can fail."""

from reliapoly.errors import InputError, TooLargeError, pointing_at

MOST_CHARACTERS = 20_000_000
MOST_TOKENS = 300_000
MOST_DEPTH = 150
"""Operations inside operations. The evaluator recurses, and this keeps it within Python's stack."""
MOST_STEPS = 2_000_000
"""Operations in one evaluation, with each term of a sum counted."""
MOST_SECONDS = 20.0
"""The time of one evaluation, without that of the caller's functions."""
MOST_NUMBER_BITS = 3_400_000
"""A little over a million digits."""
MOST_POLYNOMIAL_BITS = 2**28
MOST_DEGREE = 10**9


class OversizedError(TooLargeError):
    """The formula itself is past the limits, whatever system it is about."""


class UndefinedError(InputError):
    """A formula has no value at the given numbers, as in a division by zero."""


class IrrationalError(InputError):
    """A square root is left in a formula's value."""

    def __init__(self, value: str) -> None:
        super().__init__(f"the formula's value, {value}, is not rational")
        self.value = value


class UntestableError(InputError):
    """A formula makes no statement that can be tested at the given numbers."""


class UnreadableError(InputError):
    """Trouble at one place of a formula."""

    def __init__(self, reason: str, position: int) -> None:
        super().__init__(reason)
        self.position = position

    def shown_in(self, text: str) -> InputError:
        """The error for the user, with a caret under the place."""
        place = f"cannot read the formula at character {self.position + 1}"
        return InputError(f"{place}: {self}\n{pointing_at(text, self.position)}")
