"""The errors that reliapoly raises on purpose."""


class ReliapolyError(Exception):
    """The base class of every error that reliapoly raises on purpose.

    Examples
    --------
    >>> issubclass(InputError, ReliapolyError), issubclass(TooLargeError, ReliapolyError)
    (True, True)
    """


class InputError(ReliapolyError, ValueError):
    """Bad input. The message names the cause and the place.

    Examples
    --------
    >>> from reliapoly import system
    >>> system("2-out-of-3:F").evaluate(p=1.5)
    Traceback (most recent call last):
    reliapoly.errors.InputError: p must lie between 0 and 1...
    """


class TooLargeError(ReliapolyError):
    """A job past the limits. The message gives its size and what to try.

    Examples
    --------
    >>> from reliapoly import system
    >>> system("(2,2)/(50,50)").evaluate(p=0.9)
    Traceback (most recent call last):
    reliapoly.errors.TooLargeError: the exact value of (2,2)-out-of-(50,50):F ...
    """


class UndecidedError(TooLargeError):
    """A number cannot be told from another, such as 0, at the greatest precision allowed."""


def quoted(given: object, limit: int = 60) -> str:
    """Quote a user's text or value for a message: shortened, with control characters escaped."""
    try:
        text = str(given)
    except ValueError:  # Python refuses to print very long integers.
        text = "a value with thousands of digits"
    return repr(text if len(text) <= limit else text[: limit - 1] + "…")


def pointing_at(text: str, position: int) -> str:
    """Two indented lines: the text around a 0-based position, and a caret under it."""
    start = max(0, position - 50)
    shown = "".join(c if c.isprintable() else " " for c in text[start : position + 40])
    return f"  {shown}\n  {' ' * (position - start)}^"
