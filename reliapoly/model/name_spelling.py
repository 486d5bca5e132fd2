"""Turn the spellings of the literature into those of the grammar, and keep each position."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from reliapoly.errors import InputError, quoted
from reliapoly.model.description import MOST_AXES
from reliapoly.model.name_rules import FIRST_LITERAL
from reliapoly.numerics.numbers import read_decimal

_MOST_LITERALS = 0x1000
_SIZE = r"(?:(?<![0-9])[0-9]++|(?<![a-z_])[a-z](?:_?[0-9]+|_[a-z])?(?![a-z]))"
_SHAPE = r"\([^()]*\)"
_SIDES = rf"(?:{_SHAPE}|{_SIZE}(?: ?x ?{_SIZE})*)"
_KIND = r" ?: ?[fg]\b"
_LOOKALIKES = {
    **dict.fromkeys("⟨〈〈‹", "<"),
    **dict.fromkeys("⟩〉〉›", ">"),
    **dict.fromkeys("\u00ad\u200b\u2060\ufeff", ""),
    "∶": ":",
    "⁃": "-",
    "―": "-",
    "∕": "/",
    "⁄": "/",
}
_FONTS = "text(?:it|bf|rm|sl|sf|tt|normal)?|math(?:it|bf|rm|sf|normal)|emph|mbox|boldsymbol|bm"
_MARKUP = (
    (r"</?(?:i|b|em|it|italic)>", " "),
    (r"<sub>(\w+)</sub>", r"_\1"),
    (r"<sup>(\w+)</sup>", r"^\1"),
    (r"\\(?:left|right|[bB]igg?[lr]?)(?![a-z])|\\[,;:! ()]|\\q?quad|[$~]", " "),
    (r"\\times", " x "),
    (r"\\ell", " l"),
    (r"\\colon", ":"),
    (r"\\langle", "<"),
    (r"\\rangle", ">"),
    (r"\\&", "&"),
    (r"([_^])\{ ?(\w+) ?\}", r"\1\2"),
    (r"\{([-:,])\}", r"\1"),
    *[(rf"\\(?:{_FONTS}) ?\{{([^{{}}]*)\}}|\{{\\(?:it|em|bf|rm|sl) ([^{{}}]*)\}}", r" \1\2 ")] * 2,
    (r"\\([{}])", r"\1"),
    (r"(?<![\w*])(\*\*?)(\w+)\1(?![\w*])", r" \2 "),
    (r"(?<=[a-zA-Z]) +(?=_[0-9a-z])", ""),
)
_TITLE = (
    "an?|the|on|and|exact|approximated?|reliability|unreliability|failure|probability|bounds?|"
    "evaluation|analysis|design|formulas?|signatures?|lifetimes?"
)
_NOUNS = "systems?|models?|structures?|lattices?|grids?"
RING = r"circular|cylindrical|cylinders?|cyclic|cycles?|circles?|rings?"
LINE = r"linear|lines?"
_NUMBERS = [
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]
_FILLERS = (
    (rf"^ ?(?:(?:{_TITLE}) )+(?:of|for) (?=\S.* (?:out ?)?of |\S.*/)", ""),
    (rf"^ ?(?:the|an|a(?! (?:out|of|within|or|and|x)\b)(?=.*(?:{_NOUNS}))) ", ""),
    (rf"\b(?:{_NOUNS}|rectangular|planar)\b|\. ?$", " "),
    (rf"\b(?:arranged )?(?:on|in) (?:an?|the) (?=(?:{RING}|{LINE}|torus)\b)", ""),
    (rf"\( ?({RING}|{LINE}) ?\)", r" \1 "),
    (rf"\b(?:{RING}|cir|circ)\b(?: ?/(?! ?lin))?", " circular "),
    (rf"\b(?:{LINE}|lin)\b(?: ?/(?! ?cir))?", " linear "),
    (r"\b(?:torus|toric)\b", "toroidal"),
    (r"\b(?<!sparse )([0-9]+|one|two|three|four) ?(?:d|dim)\b\.?", r"\1 dimensional"),
    (r"\bwith non ?overlapping runs\b", ""),
    (r"(?:: ?|(?<=[\w)]) )good ?(?=$|with )", ":g "),
    (r"(?:: ?|(?<=[\w)]) )fail(?:ure)? ?(?=$|with )", ":f "),
)


def _cubes(match: re.Match[str]) -> str:
    """The notation k^d/n^d for cubes."""
    k, axes, n = match.groups()
    if not 1 <= int(axes) <= MOST_AXES:
        return match[0]
    return "/".join(f"({','.join([side] * int(axes))})" for side in (k, n))


def _triple(match: re.Match[str]) -> str:
    """The notations (n, f, k) and ⟨n, f, k⟩."""
    head, opening, n, f, k, closing, kind = match.groups("")
    if opening + closing not in ("()", "<>"):
        return match[0]
    in_order = n not in ("f", "k") and f not in ("n", "k") and k not in ("n", "f")
    sizes = [int(x) for x in (n, f, k) if x.isdigit() and len(x) < 20]
    if not in_order or (n.isdigit() and sizes and max(sizes) > sizes[0]):
        raise InputError(
            f"{opening}{n},{f},{k}{closing} is read as {opening}n,f,k{closing}: n components, "
            "f failures in all, and k in a row; give them in that order, with f and k at most n"
        )
    word = "or" if opening == "(" else "and"
    return f"{head}consecutive {k} {word} {f} out of {n}{kind or ':f'}"


_PREFIXES = r"(?:(?:circular|toroidal|\w+ dimensional) )*"
_START = rf"(^ ?{_PREFIXES}|\b(?:or|and) )"
_FORMS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (rf"(\b(?:of|from) {_SIDES}|[/,] ?{_SIDES}) ?(?:\( ?([fg]) ?\)|[ ;]([fg])\b)(?! ?[,)>])(?!.*:)",
     r"\1:\2\3"),
    (rf"^ ?([0-9]+|[a-z]) ?oo ?([0-9]+|[a-z]) ?(?=$|:)({_KIND})?",
     lambda m: f"{m[1]} out of {m[2]}{m[3] or ':g'}"),
    (rf"({_SIZE}) ?\^ ?([0-9]{{1,2}}) ?/ ?({_SIZE}) ?\^ ?\2\b", _cubes),
    (rf"^( ?{_PREFIXES})([(<]) ?({_SIZE}) ?, ?({_SIZE}) ?, ?({_SIZE}) ?([)>])(?= ?(?:$|:|with ))"
     rf"({_KIND})?", _triple),
    (rf"^( ?{_PREFIXES})(?:con|[cl]) ?\( ?({_SIZE}) ?, ?({_SIZE})(?:({_KIND}) ?\)| ?\))",
     r"\1consecutive \2 out of \3\4"),
    (rf"(?:({_SIZE}) ?/ ?)?\bcon ?/ ?({_SIDES}) ?/ ?({_SIDES})", r"\1 consecutive \2 out of \3"),
    (rf"^( ?{_PREFIXES}(?:consecutive |weighted )?{_SIZE}) ?/ ?({_SIZE})(?= ?(?:$|:))",
     r"\1 out of \2"),
    (r"\b(?:consec|cons|con)\b\.?", "consecutive"),
    (r"(?<!out)(?<!out )\bof\b", "out of"),
    (rf"({_SIZE}) (?:out ?of|within|in) ((?:consecutive )?{_SIDES}(?: consecutive)?) from\b",
     r"\1 within \2 out of"),
    (rf"({_SIZE}) (?:from|in) ((?:consecutive )?{_SIDES}(?: consecutive)?) (?=out ?of)",
     r"\1 within \2 "),
    (rf"{_START}(?:consecutive|connected) ({_SIZE}) within\b", r"\1\2 within"),
    (rf"{_START}({_SIZE}) consecutive within\b", r"\1\2 within"),
    (rf"\bwithin (?:connected (?=\()|({_SIDES}) consecutive\b)", r"within \1"),
    (rf"(?:(?:connected|consecutive) ?)*({_SHAPE}) ?!", r" turned \1"),
    (r"\bconsecutive connected\b", "connected consecutive"),
    (rf"{_START}consecutive (?=at ?least|exactly|{_SIZE} ?,)", r"\g<1>1 consecutive "),
    (r"\bwith sparse (?:d ?= ?)(?=[0-9])", "with sparse "),
    (rf"\bwith (?:({_SIZE}) )?overlapping runs\b", r"with overlap \1"),
)  # fmt: skip


@dataclass
class Spelling:
    """A name on its way to the parser. ``origins`` has each character's place in the typed name."""

    text: str
    origins: list[int]
    literals: list[object] = field(default_factory=list)

    @classmethod
    def of(cls, name: str) -> Spelling:
        """A typed name, with its regular expressions and weights set aside."""
        spelling = cls(name, list(range(len(name))))
        spelling.replace("[\ue000-\uefff]", "?")
        spelling.replace(r"(?i)(?<=regex)[ -]?(?:'([^']*)'|\"([^\"]*)\")", spelling._expression)
        spelling.replace(rf"(?i)(?<=weights) ?{_NESTED}", spelling._weights)
        spelling.replace(
            r"(?i)(?:(?<=weighted)|(?<=below)|(?<=level))[ -]([0-9]+[./][0-9]+)(?=[ -](?!:))",
            lambda match: spelling._set_aside(_fraction(match[1])),
        )
        return spelling

    def replace(self, pattern: str, new: str | Callable[[re.Match[str]], str]) -> None:
        """Replace each match. Runs of spaces that arise become one space."""
        texts, origins, done = [], [], 0
        for match in re.finditer(pattern, self.text):
            start, end = match.span()
            piece = match.expand(new) if isinstance(new, str) else new(match)
            old = self.origins[start:end]
            texts += [self.text[done:start], piece]
            origins += self.origins[done:start] + (old + old[-1:] * len(piece))[: len(piece)]
            done = end
        if texts:
            self.text = "".join(texts) + self.text[done:]
            self.origins = origins + self.origins[done:]
            if "  " in self.text:
                self.replace("  +", " ")

    def part(self, start: int, end: int) -> Spelling:
        """A stretch of the name."""
        return Spelling(self.text[start:end], self.origins[start:end], self.literals)

    def _set_aside(self, value: object) -> str:
        if len(self.literals) == _MOST_LITERALS:
            raise InputError(f"a name has at most {_MOST_LITERALS} expressions and lists")
        self.literals.append(value)
        return f" {chr(FIRST_LITERAL + len(self.literals) - 1)}"

    def _expression(self, match: re.Match[str]) -> str:
        return self._set_aside(match[1] or match[2] or "")

    def _weights(self, match: re.Match[str]) -> str:
        weights, end = _nested_list(match[0])
        return self._set_aside(weights) + match[0][end:]


_NESTED = r"[\[(][\[\](),\s0-9./+-]*(?:(?<=[0-9.])e[\[\](),\s0-9./+-]*)*"


def _fraction(text: str) -> int | Fraction:
    top, slash, bottom = text.partition("/")
    above, below = read_decimal(top), read_decimal(bottom if slash else "1")
    if above is None or not below:
        raise InputError(f"{quoted(text)} in the name is no number")
    value = above / below
    return int(value) if value.denominator == 1 else value


def _nested_list(text: str) -> tuple[object, int]:
    """The list of numbers, or of such lists, that starts a text, and where it ends."""
    open_lists: list[list[object]] = [[]]
    wants_entry = True
    for token in re.finditer(r"[\[\](),]|[^\[\](),\s]+", text):
        if wants_entry == (token[0] in "]),") or len(open_lists) > MOST_AXES + 1:
            break
        wants_entry = token[0] in "[(,"
        if token[0] in "[(":
            open_lists.append([])
        elif token[0] in "])":
            closed = open_lists.pop()
            if len(open_lists) == 1:
                return closed, token.end()
            open_lists[-1].append(closed)
        elif token[0] != ",":
            open_lists[-1].append(_fraction(token[0]))
    raise InputError(
        f"cannot read the weights {quoted(text.strip())}: write numbers with commas between them, "
        "as [1,2,3], or as [[1,2],[3,4]] for a lattice"
    )


def _ordinary(match: re.Match[str]) -> str:
    """The ordinary character for one of another font or width."""
    plain = unicodedata.normalize("NFKC", match[0])
    # A raised or lowered digit must not join the number in front of it.
    is_shifted = unicodedata.decomposition(match[0]).startswith(("<super>", "<sub>", "<circle>"))
    usable = len(plain) == 1 and plain.isascii() and not is_shifted
    return _LOOKALIKES.get(match[0], plain if usable else match[0])


def remove_markup(name: Spelling) -> None:
    """Take out the typesetting of LaTeX, Markdown, HTML and Unicode."""
    name.replace(r"[^\x00-\x7f]", _ordinary)
    name.replace("[⁰¹²³⁴-⁹]+", lambda match: "^" + unicodedata.normalize("NFKC", match[0]))
    name.replace("(?<=[a-zA-Z])[₀-₉]+", lambda match: unicodedata.normalize("NFKC", match[0]))
    name.replace(r"\s+", " ")
    for pattern, new in _MARKUP:
        name.replace(pattern, new)


def remove_fillers(name: Spelling) -> None:
    """Take out the words that say nothing of the system, and give each board one word."""
    name.replace("  +", " ")
    for pattern, new in _FILLERS:
        name.replace(pattern, new)
    name.replace(rf"\b({'|'.join(_NUMBERS)})\b", lambda word: str(_NUMBERS.index(word[1]) + 1))


def use_own_forms(name: Spelling) -> None:
    """Expand abbreviations, and put the words into the order of the grammar."""
    name.replace(r"\blinear\b", "")
    for word in ("circular", "toroidal"):
        # A ring that is named late, or twice, is named once in front.
        if found := re.search(rf"\b{word}\b", name.text):
            origin = name.origins[found.start()]
            name.replace(rf" ?\b{word}\b ?", " ")
            name.text = f"{word} {name.text}"
            name.origins = [origin] * (len(word) + 1) + name.origins
            name.replace("  +", " ")
    if re.search(r"\) ?, ?(?:or )?\(", name.text) and not re.search(r"\band\b|\{", name.text):
        name.replace(r"(?<=[)!]) ?, ?(?:or )?(?=\()", " or ")
    for pattern, new in _FORMS:
        name.replace(pattern, new)
