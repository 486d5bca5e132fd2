"""Any text as ASCII LaTeX that prints it with the basic fonts, and does nothing else."""

from __future__ import annotations

import re
import textwrap
import unicodedata

from reliapoly.model.greek import GREEK, pairs

_MATH = {letter: "\\" + name for letter, name in GREEK.items()} | pairs(
    r"< < > > | | \ \backslash ~ \sim $ \$ × \times · \cdot − - ± \pm ≤ \le ≥ \ge ≠ \ne "
    r"≈ \approx ∞ \infty ∈ \in → \to ∑ \Sigma ∏ \Pi √ \surd ⋯ \cdots ⋮ \vdots ∪ \cup ∩ \cap "
    r"⌊ \lfloor ⌋ \rfloor ⌈ \lceil ⌉ \rceil § \S ⁻ ^- ⁺ ^+ ° ^\circ"
)
_MATH |= {raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_MATH |= {lowered: f"_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_SIGNS = {sign: f"${latex}$" for sign, latex in _MATH.items()} | pairs(
    r"""# \# % \% & \& _ \_ { \{ } \} ^ \^{} " \texttt{"} ` {`} [ {[} ] {]} * {*} – -- — --- """
    r"‘ {`} ’ ' “ `` ” '' … \dots{} ß \ss{} æ \ae{} Æ \AE{} ø \o{} Ø \O{} œ \oe{} ł \l{} Ł \L{}"
)
_TYPED = _SIGNS | {sign: f"\\symbol{{{ord(sign)}}}" for sign in "\\{}_^~$"} | {s: s for s in '<>|"'}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc", strict=True)
)  # fmt: skip
BREAK = r"\hspace{0pt}"
_LONGEST_WORD = 16


def _character(character: str, signs: dict[str, str]) -> str:
    if character in signs:
        return signs[character]
    if character.isascii() and character.isprintable():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{BREAK}{{[U+{ord(character):04X}]}}"


def _word(word: str, signs: dict[str, str]) -> str:
    # Two hyphens would join into a dash.
    parts = [_character(c, signs) + "{}" * (word[i : i + 2] == "--") for i, c in enumerate(word)]
    if max(map(len, word.split("-"))) > _LONGEST_WORD:
        parts = [BREAK * (i > 0 and i % 5 == 0) + part for i, part in enumerate(parts)]
    return "".join(parts)


def escaped(text: str, typewriter: bool = False) -> str:
    """Text that stays text. A long word may break, and an unknown character shows its code.

    >>> print(escaped("50% of Größe_1 ≤ 3"))
    50\\% of Gr\\"{o}\\ss{}e\\_1 $\\le$ 3
    """
    words = re.split(r"\s+", unicodedata.normalize("NFC", text))
    latex = " ".join(_word(word, _TYPED if typewriter else _SIGNS) for word in words)
    return f"\\texttt{{{latex}}}" if typewriter and latex else latex


def escaped_around_math(text: str) -> str:
    r"""The same, except for what stands between dollar signs. ``\$`` is the sign itself."""
    parts = re.split(r"(?<!\\)\$", text)
    return "$".join(x if i % 2 else escaped(x.replace(r"\$", "$")) for i, x in enumerate(parts))


def wrapped(latex: str) -> str:
    """Source in lines of a readable length, which TeX's input buffer also needs."""
    lines = textwrap.wrap(latex, 98, break_long_words=False, break_on_hyphens=False)
    return "\n".join(re.sub(r"(.{900,}?)(?=\\hspace|\\allowbreak)", "\\1%\n", x) for x in lines)
