"""The names by which a formula speaks of a system's quantities, as R in ``1 - R(n+1) = …``."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from reliapoly.errors import quoted
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import UnreadableError
from reliapoly.reading.formulas.vocabulary import GREEK, GREEK_LETTERS, INEXACT, LOWERED, SIGNS
from reliapoly.system import System

STANDARD = ("R", "F", "Q")
"""The names that mean the same in every paper: the reliability, and twice its complement."""
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*+\}"
_ROUND = r"\((?:[^()]|\([^()]*\))*+\)"
_WORD = re.compile(r"\\?[A-Za-z]++|[Α-ω]")
_APPLIED = re.compile(rf"\s*+[(_{LOWERED}]|\[")
_BRACKET_OR_EQUALS = re.compile(r"[({\[]|[)}\]]|(?<![<>])=|\\equiv")
_PLAIN_NAME = re.compile(
    r".|[RFQ](?:s|sys)|(?i:(?:un)?rel(?:iability)?|fail(?:ed|ure)?|pr(?:ob)?|gf|count)"
)
"""Any other word may hold a factor or name another quantity, as do dR, Pf and MTTF."""
_TAG = re.compile(
    r"\s*+(?P<sign>[_^])\s*+(?:\{\s*+\(?(?P<word>[A-Za-z]++)\)?\s*+\}|(?P<run>[A-Za-z]{3,}|[A-Za-z]))"
)
_ARGUMENTS = rf"(?:\s*+_\s*+(?:\w|{_BRACED})|[{LOWERED}]++)?+"
_POWER_FIRST = re.compile(
    rf"(?P<below>{_ARGUMENTS})(?P<power>\s*+\^\s*+(?:\d++|\w|{_BRACED})|[²³⁴])"
    rf"(?P<rest>{_ARGUMENTS}(?:\s*+{_ROUND})?+)"
)
_EVENT = re.compile(
    r"""(?:\\?Pr(?:ob)?|P)\s*+(?:\\?\{|[(\[])\s*+
    (?:(?P<R>T(?:_\w)?\s*+(?:>=?|≥|\\geq?|\\gt)\s*+t|(?:the\s+)?system\s+(?:works|functions))
      |(?P<F>T(?:_\w)?\s*+(?:<=?|≤|\\leq?|\\lt)\s*+t|(?:the\s+)?system\s+fails))
    \s*+(?:\\?\}|[)\]])""",
    re.VERBOSE,
)
_DEFINITION = re.compile(
    r"""(?:\\sum|Σ)\s*+_\s*+(?:(?P<only>[a-z])
        |\{\s*+(?P<index>[a-z])\s*+(?:(?P<sign>>=|=|≥|\\geq?|>)\s*+(?P<low>\d{1,3})\s*+)?\})
    \s*+(?:\^\s*+(?:\\infty|∞|\{\s*+\+?\s*+(?:\\infty|∞)\s*+\}))?
    \s*+(?P<name>\\[A-Za-z]++|[A-Za-zΑ-ω])\s*+(?=[_(])
    (?P<arguments>(?:_\s*+(?:[A-Za-z0-9]|\{[^{}]*+\}))?\s*+(?:\([^()]*+\))?)
    [\s*]*+(?P<variable>[a-z])\s*+\^\s*+\{?(?P<power>[a-z])\}?(?=[\s&]*+=)""",
    re.VERBOSE,
)
_SQUARE_ARGUMENTS = re.compile(r"\[(?:[^\[\]pq<>=/\\]{1,100}|[\w\s,]{1,100})\]")
"""Mathematica's R[n - 1] and R[n, p]. In R[1 - q] the bracket may be a factor."""
_SERIES = "Ω"


class Definition(NamedTuple):
    """A generating function as the formula defines it: Σ name(n + shift) z^n, from ``low`` on."""

    name: str = ""
    low: int = 0
    shift: int = 0
    variable: str = ""
    states_low: bool = False


class Names(NamedTuple):
    """A formula's names for quantities, and its text with each written as a plain call."""

    text: str
    meanings: dict[str, str]
    """For each name, "R" or "F" if it shows that it is about working or failing; else nothing."""
    definition: Definition


def names_in(
    text: str, kind: str, system: System, letters: Collection[str], defined: Collection[str]
) -> Names:
    """Find the names in a bare formula. Any change to the text keeps its length.

    ``letters`` have values of their own, and ``defined`` are the functions of a claims file.
    """
    known = {*letters, "p", "q", "z", "N"}
    text = _EVENT.sub(lambda found: ("R" if found["R"] else "F").ljust(len(found[0])), text)
    definition = Definition()
    if kind == "generating-function" and (found := _DEFINITION.search(text, 0, 1000)):
        definition = _definition(found, system)
        text = text[: found.start()] + _SERIES.ljust(len(found[0])) + text[found.end() :]
    end = len(text) if kind == "recurrence" else _first_side(text)
    if not end:
        return Names(text, {}, definition)
    if (first := re.match(r"[\s&|]*+C(?=\s*+[_=|])", text)) and kind != "recurrence":
        # Further on, C may be the binomial coefficient.
        free = next((x for x in "WVUY" if x not in text and x not in known), "C")
        text = text[: first.end() - 1] + free + text[first.end() :]
    words = list(_words(text, known, defined))
    alone = Counter(name for name, _, stop in words if not _APPLIED.match(text, stop))
    left = [
        name
        for name, start, stop in words
        if start < end
        and (name in STANDARD or alone[name] <= (not _APPLIED.match(text, stop)))
        and (name != "C" or (kind == "recurrence" and text.lstrip().startswith("C")))
        and (kind != "recurrence" or _APPLIED.match(text, stop) or name in STANDARD)
    ]
    names = ([x for x in left if x in STANDARD and kind != "recurrence"] or left)[:1]
    if kind in ("reliability", "unreliability", "recurrence"):
        names += [x for x, _, _ in words if x in STANDARD and x not in defined]
    if definition.name:
        names.append(GREEK_LETTERS[_SERIES])
    meanings = {}
    for name in dict.fromkeys(names):
        places = [(start, stop) for x, start, stop in words if x == name]
        if not (_PLAIN_NAME.fullmatch(name) or name in GREEK or name in defined):
            reason = f"{quoted(name)} may name another quantity; use one letter, and * in a product"
            raise UnreadableError(reason, places[0][0])
        text, tags = _as_calls(text, [stop for _, stop in places], known)
        meanings[name] = _meaning(name, tags, system, places[0][0])
    return Names(text, meanings, definition)


def _definition(found: re.Match[str], system: System) -> Definition:
    index, sides = found["power"], list(map(str, system.shape))
    entries = re.findall(r"[^_{}(),;]+", "".join(found["arguments"].split()))
    terms = [x for entry in entries if (x := re.fullmatch(rf"{index}([-+]\d{{1,3}})?", entry))]
    others = {*sides, *map(str, system.rule._sizes()), "p", "q"} - {index}
    lettered = [x[0] for x in entries if x[0].isalpha() and x[0] in sides]
    if (
        index != (found["only"] or found["index"])
        or len(terms) != 1
        or not {*entries} - {terms[0][0]} <= others
        or lettered != sorted(lettered, key=sides.index)
    ):
        reason = "of such sums, only one like that of R(n) z^n or R(n+1) z^n is read"
        raise UnreadableError(reason, found.start())
    low = int(found["low"] or 0) + (found["sign"] == ">")
    shift = int(terms[0][1] or 0)
    return Definition(_spelled(found["name"]), low, shift, found["variable"], bool(found["low"]))


def _spelled(word: str) -> str:
    return GREEK_LETTERS.get(word, word.removeprefix("\\").removeprefix("var"))


def _first_side(text: str) -> int:
    """Where the first equals sign outside all brackets stands, or 0 if there is none."""
    depth = 0
    for found in _BRACKET_OR_EQUALS.finditer(text):
        depth += (found[0] in "({[") - (found[0] in ")}]")
        if not depth and found[0] in ("=", r"\equiv"):
            return found.start()
    return 0


def _words(text: str, known: set[str], defined: Collection[str]) -> Iterator[tuple[str, int, int]]:
    """Each word or letter that has no meaning yet, with its start and its end."""
    lone = {word for word in _WORD.findall(text) if len(word) == 1 and word.islower()}
    for found in _WORD.finditer(text):
        check_time()
        word, (start, stop) = found[0], found.span()
        if word in SIGNS or word in INEXACT or word in known or word == "O":
            continue
        if word[0] == "\\" and _spelled(word) not in GREEK:
            continue
        if _spelled(word) in GREEK or word in defined:
            yield _spelled(word), start, stop
            continue
        if text[max(0, start - 3) : start].rstrip("{( ").endswith(("_", "^")) and word == "F":
            continue
        free = [at for at, letter in enumerate(word, start) if letter not in known]
        if {*word[:-1]} <= lone | known and stop - 1 in free and _APPLIED.match(text, stop):
            free = [stop - 1]  # The j of jL(n, j) is a factor.
        if len(free) > 1:
            yield word, start, stop
        elif free:
            if text[free[0]] in STANDARD and {*text[free[0] + 1 : stop]} - {"p", "q", "z"}:
                raise UnreadableError("write _ for a subscript, or * for a product", free[0] + 1)
            yield text[free[0]], free[0], free[0] + 1


def _as_calls(text: str, ends: list[int], known: set[str]) -> tuple[str, set[tuple[str, ...]]]:
    """Blank the descriptive scripts, as in R_{sys}, and turn R^2(n) into R(n)^2.

    The set has the scripts of each occurrence of the name.
    """
    tags, edited = set(), list(text)
    for end in ends:
        at, own = end, []
        while found := _TAG.match(text, at):
            tag = found["word"] or found["run"]
            short = "LCFG" if found["sign"] == "^" else "LCFGSfc"
            if {*tag} <= known or (len(tag) == 1 and tag not in short):
                break
            if len(tag) == 2 and (found["sign"] == "^" or {*tag} & known):
                break
            if len(tag) > 2 and len({*tag} - known) < 2:
                break
            own.append(tag)
            at = found.end()
        edited[end:at] = " " * (at - end)
        tags.add(tuple(own))
        if square := _SQUARE_ARGUMENTS.match(text, at):
            edited[at], edited[square.end() - 1] = "()"
        elif text.startswith(("[", "{", r"\{"), at):
            raise UnreadableError("put arguments in round brackets, or * before a factor", at)
        if found := _POWER_FIRST.match(text, at):
            if re.fullmatch(r"\s*\^[\s{]*(?:\(.*\)|[A-Za-z])[\s}]*", found["power"]):
                reason = "this may be a power, a derivative or an index; write a power as (R)^k"
                raise UnreadableError(reason, found.start("power"))
            edited[at : found.end()] = found["below"] + found["rest"] + found["power"]
    return "".join(edited), tags


def _meaning(name: str, tags: set[tuple[str, ...]], system: System, position: int) -> str:
    if len(tags) > 1:
        raise UnreadableError(f"{quoted(name)} has different labels in one formula", position)
    meaning = ""
    if re.fullmatch(r"[FQ][a-z]?|alpha|U|[Uu]nrel\w*|[Ff]ail\w*", name):
        meaning = "F"
    elif re.fullmatch(r"R[a-z]*|rel\w*", name):
        meaning = "R"
    suited = ["s|sys|system|exact|con|cons|consec|consecutive"]
    suited += [
        "c|circ|circle|circular|ring|cyc|cyclic" if any(system.wrap) else "l|lin|line|linear"
    ]
    suited += ["cyl|cylinder"] * (sum(system.wrap) == 1 < len(system.wrap))
    suited += ["tor|torus"] * (sum(system.wrap) > 1)
    for tag in next(iter(tags), ()):
        if re.fullmatch(r"f|[Ff]ail\w*", tag) or (tag == "F" and not meaning):
            meaning = "F"
        elif tag != system.kind and not re.fullmatch("|".join(suited), tag.lower()):
            reason = f"the label {quoted(tag)} does not suit {system}, or is not known"
            raise UnreadableError(reason, position)
    return meaning
