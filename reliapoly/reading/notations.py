"""What stands beside a number in a cell: footnote marks, and the sign of an inequality."""

import re

from reliapoly.reading.printed import is_number, normalised
from reliapoly.reading.scales import COMMON_FACTOR

_RELATIONS = {
    **{sign: sign for sign in "<>≤≥≈"},
    **dict.fromkeys(["<=", "=<", "⩽", "≦"], "≤"),
    **dict.fromkeys([">=", "⩾", "≧"], "≥"),
    **dict.fromkeys("~∼≃≅", "≈"),
    "＜": "<",
    "＞": ">",
}
_RELATION = re.compile(r"(<=|=<|>=|[<>≤≥≈⩽≦⩾≧~∼≃≅＜＞]) ?(.+)")
_SIGN = "[*∗⋆★†‡§¶#]"
# Later letters are left alone, since 2^k and 0.9^n are powers.
_ONE = rf"(?:{_SIGN}{{1,3}}|[a-h]\)?|\([a-h]\)|\d\)|\(\d\)|\[[a-h\d]\])"
_MARK = re.compile(
    rf"""(?:[ ]?\^(?P<raised>{_SIGN}{{1,3}}|[a-h](?:,?[a-h]){{0,3}})
          | [ ]?\^\((?P<enclosed>{_ONE}(?:,?[ ]?{_ONE}){{0,3}})\)
          | [ ]?(?P<plain>{_SIGN}{{1,3}}|[ᵃᵇᶜᵈᵉᶠᵍʰ]{{1,3}}))$""",
    re.VERBOSE,
)
# After three decimals, four digits or an exponent, neither a power nor a unit is likely.
_AFTER_DECIMALS = re.compile(
    r"((?:.*[.,]\d{3,}|.*\d\d[.,]\d\d|.*\d{3}[.,]\d|.*\d[.,]\d+(?=\^1$)|.*\d[eE][-−]\d+)%?)"
    r"(?:\^([1-9])|\^\(([1-9])\)|([¹²³⁴⁵⁶⁷⁸⁹])| ?[(\[]([a-h])[)\]]|([a-c]))"
)
_ENDS_IN_WORD = re.compile(r"(?:[^\W\d_]{4}|[^\W\d_]{3}\.)$")
_LETTERS = str.maketrans("ᵃᵇᶜᵈᵉᶠᵍʰ¹²³⁴⁵⁶⁷⁸⁹∗", "abcdefgh123456789*")
_LONGEST = 300


def split_relation(text: str) -> tuple[str, str]:
    """The relation that a cell such as ``>0.999`` states, and its number.

    The relation is one of ``< > ≤ ≥ ≈``. Any other text is given back with an empty relation.

    Examples
    --------
    >>> split_relation(">= 99.99%"), split_relation("<k>")
    (('≥', '99.99%'), ('', '<k>'))
    """
    match = _RELATION.fullmatch(normalised(text)) if len(text) <= _LONGEST else None
    return (_RELATIONS[match[1]], match[2]) if match and is_number(match[2]) else ("", text)


def split_marks(text: str) -> tuple[str, str]:
    """A number or a word without its footnote marks, and the marks.

    A single letter keeps what is raised beside it, since R* need not be R.

    Examples
    --------
    >>> split_marks("0.9197^(a,b)"), split_marks("Exact†"), split_marks("R^*")
    (('0.9197', 'a,b'), ('Exact', '†'), ('R^*', ''))
    >>> split_marks("2.214E-01^1")
    ('2.214E-01', '1')
    """
    if len(text) > _LONGEST or COMMON_FACTOR.fullmatch(text):
        return text, ""
    rest, marks = text, ""
    while match := _MARK.search(rest, max(0, len(rest) - 30)):
        rest, marks = rest[: match.start()], match[match.lastgroup or 0] + marks
    if match := _AFTER_DECIMALS.fullmatch(rest):
        rest, marks = match[1], match[match.lastindex or 0] + marks
    if marks and (is_number(rest) or split_relation(rest)[0] or _ENDS_IN_WORD.search(rest)):
        return rest, marks.translate(_LETTERS)
    return text, ""


def raised(text: str, sign: str = "^") -> str:
    """A superscript, or with ``"_"`` a subscript, so written that it joins no digits beside it."""
    return f"{sign}({text.strip()})" if text.strip() else text


_NEEDLESS_BRACKETS = re.compile(r"([_^])\(([-+−]?[^\W_]+|[*†‡])\)(?![\w.,]?\d|\w)")
_CONTINUED = re.compile(r"([_^])\(([^()]*)\)\1\(")


def joined_scripts(text: str) -> str:
    """Join superscripts that a document stores in pieces, and drop the brackets not needed.

    Examples
    --------
    >>> joined_scripts("10^(-)^(5) R_(L) 0.9^(4)82")
    '10^-5 R_L 0.9^(4)82'
    """
    for _ in range(10):
        text, changes = _CONTINUED.subn(r"\1(\2", text)
        if not changes:
            break
    return _NEEDLESS_BRACKETS.sub(r"\1\2", text)
