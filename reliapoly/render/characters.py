"""Text for an output that cannot show every character. None is dropped in silence."""

import re

from reliapoly.model.greek import GREEK, pairs

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏᵐʲᴺ", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₙᵢₖₘⱼ"
_ON_THE_LINE = str.maketrans(_RAISED + _LOWERED, "0123456789+-()nikmjN0123456789+-()nikmj")
_NOT_ASCII = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|[^\\x00-\\x7f]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


# No spelling holds a comma, a semicolon or a double quote, which would move the cells of a CSV.
_SPELLINGS = {letter: name.removeprefix("var") for letter, name in GREEK.items()} | pairs(
    "≤ <= ⩽ <= ≥ >= ⩾ >= ≠ != ≈ ~= ≡ == ± +/- − - ‐ - ‑ - ‒ - – - — -- × x ✕ x ⨯ x · * ⋅ * ∙ * "
    "∗ * • * ÷ / ⁄ / ∕ / … ... ⋯ ... ⋮ ... ⋱ ... → -> ∞ inf √ sqrt ∑ sum ∏ prod ∫ integral µ mu "
    "∂ d ∈ in ∪ union ∩ intersect ⊇ contains ⌊ floor( ⌋ ) ⌈ ceil( ⌉ ) ‘ ' ’ ' “ '' ” '' § Sec."
)
_SPELLINGS |= dict.fromkeys("\u00a0\u2009\u202f", " ")


def _code(text: str) -> str:
    return text.encode("unicode_escape").decode("ascii")


def without_controls(text: str) -> str:
    r"""One line that cannot steer a terminal: breaks become spaces, and other controls their codes.

    >>> print(without_controls("a\tb\x1b[0m"))
    a b\x1b[0m
    """
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else _code(found[0]), text)


def encodable(text: str, encoding: str) -> str:
    r"""Text in which a sign that the encoding lacks is spelt in ASCII, or else shown by its code.

    >>> print(encodable("R ≤ 2×10⁻³ ± θ₁ 中", "ascii"))
    R <= 2x10^-3 +/- theta_1 \u4e2d
    """

    def spell(found: re.Match[str]) -> str:
        signs = found[0]
        if signs.encode(encoding, "ignore").decode(encoding) == signs:
            return signs
        if signs[0] not in _RAISED + _LOWERED:
            return _SPELLINGS.get(signs) or _code(signs)
        script = signs.translate(_ON_THE_LINE)
        digit_follows = text[found.end() : found.end() + 1].isdecimal()
        if digit_follows or not re.fullmatch(r"[-+]?[0-9]+|\w", script):
            script = f"({script})"
        return ("^" if signs[0] in _RAISED else "_") + script

    return text if text.isascii() else _NOT_ASCII.sub(spell, text)
