"""How wide LaTeX will set something, in points of 10-point Computer Modern, without running it."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

DIGIT = 5.0


def _table(widths: dict[str, float]) -> dict[str, float]:
    return {name: width for names, width in widths.items() for name in names.split()}


_TEXT = _table({
    "i l . , : ; ! ' ` [ ]": 2.8, "f j - I": 3.7, "r s t ( )": 4, "c e z": 4.5, "a g o / * J": 5.2,
    "b d h k n p q u v x y S": 5.6, "m": 8.4, "M W": 10.3, r"\,": 1.7, r"\dots": 13.4,
})  # fmt: skip
_MATH = _table({
    r". | [ ] \, \!": 2.8, "( ) i l t": 3.9, r", \;": 4.5, "p q z r s c e j b /": 5.1,
    r"a d f g h k n o u v x y \backslash \{ \}": 6, "m w": 8.8, "M W": 10.9, r"\quad": 10,
    r"\qquad": 20, r"\cdots \ldots \dots": 15, r"\bigl \bigr": 0.7, r"\Bigl \Bigr": 2.1,
    r"\biggl \biggr \left \right": 4.4, r"\exp \min \max \ln \log \lim": 20.3, r"\sum \prod": 17.8,
})  # fmt: skip
_SPACED = _table({r"+ - \times \pm": 4.5, r"= < > \le \ge \ne \sim \approx \in \to": 5.6})
_SILENT = {
    r"\allowbreak",
    r"\mathrm",
    r"\mathsf",
    r"\operatorname",
    r"\phantom",
    r"\textbf",
    r"\scriptstyle",
}
_BOTH_LIMITS = re.compile(r"\\sum_(\{[^{}]*\})\^")
_TOKEN = re.compile(r"\\hspace\{0pt\}|\\[a-zA-Z]+|\\.|\d+|.", re.DOTALL)


@functools.lru_cache(512)
def math_width(latex: str) -> float:
    """The width of a formula in display style. It errs on the wide side."""
    return _group(iter(_TOKEN.findall(_BOTH_LIMITS.sub(r"\\limits\1", latex))), "math")


def text_width(latex: str) -> float:
    """The width of text on one line."""
    return _group(iter(_TOKEN.findall(latex)), "text")


def _group(tokens: Iterator[str], mode: str, end: str = "}") -> float:
    total = 0.0
    for token in tokens:
        if token == end:
            break
        total += _item(token, tokens, mode)
    return total


def _item(token: str, tokens: Iterator[str], mode: str) -> float:
    def argument(inner: str = mode) -> float:
        return _item(next(tokens, " "), tokens, inner)

    if token.isdigit():
        return len(token) * (5.25 if mode == "typed" else DIGIT)
    if token == "{":
        return _group(tokens, mode)
    if token == "$":
        return _group(tokens, "math", "$")
    if token in _SILENT or token.startswith(r"\hspace"):
        return 0
    if token in (r"\text", r"\texttt"):
        return argument("text" if token == r"\text" else "typed")
    if mode == "typed":
        if token == r"\symbol":
            argument()
        return 5.25
    if mode == "text":
        return 3.4 if token == " " else _TEXT.get(token, 8.4 if token[0] == "\\" else 7.8)
    if token in ("^", "_"):
        return 0.5 + 0.82 * argument("script")
    if token in (r"\frac", r"\binom"):
        return max(argument(), argument()) + (2.4 if token == r"\frac" else 14.8)
    if token == r"\limits":
        return 3.4 + max(14.5, 0.82 * argument("script"), 0.82 * argument("script"))
    if token == r"\sqrt":
        return 10.6 + argument()
    if token in _SPACED:
        return 7.8 + _SPACED[token] * (mode == "math")
    return 0 if token == " " else _MATH.get(token, 9.2)
