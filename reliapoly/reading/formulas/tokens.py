"""From a bare formula to the grammar's tokens.

What a character means depends on where it stands: ``pq`` is two letters and ``floor`` one word, a
bar opens or closes, and a line break may part the entries of a binomial. So this is no Lark lexer.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from lark import Token

from reliapoly.errors import quoted
from reliapoly.reading.formulas import vocabulary
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import MOST_DEPTH, MOST_TOKENS, UnreadableError
from reliapoly.reading.formulas.preprocessing import THIN
from reliapoly.reading.formulas.vocabulary import CLOSERS, GREEK, GREEK_LETTERS, SIGNS

_PIECE = re.compile(
    rf"""(?P<space>\s+)
    | (?P<sign>\.\ \.\ \.|\.\.\.?|\*\*|//|%/?%|[<>:=~]=|(?<=\s)!=)
    | (?P<number>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<word>[A-Za-z]{{1,40}})
    | (?P<script>[{vocabulary.RAISED}]+|[{vocabulary.LOWERED}]+)
    | (?P<layout>\\\\|&|\\substack\s*\{{|\\(?:begin|end)\{{\w+\*?\}}(?:\{{[lcr]+\}})?)
    | (?P<other>\\[A-Za-z]+|\\?.)""",
    re.VERBOSE | re.DOTALL,
)
_GROUPED = re.compile(rf"[1-9][0-9]{{0,2}}(?:(?:,|{THIN}+)[0-9]{{3}})+(?![0-9^])")
_INDEX = re.compile(
    r"[0-9]+|\s*_\s*(?:([0-9]+|[A-Za-z]|\\[A-Za-z]+)|\{((?:[^{}]|\{[^{}]*\}){1,200})\})"
    rf"|([{vocabulary.LOWERED}]+)"
)
_APPLIED = re.compile(rf"\s*[(_{vocabulary.LOWERED}]")
_TWO_INDICES = re.compile(r"\s*+_\s*+\{[^{},]{1,100},[^{},]{1,100}\}")
_ENDS_OPERAND = {"NUMBER", "LETTER", "BANG", "_CLOSE", "_END", "_RIGHT"}
_COMPONENT = re.compile(rf"\s*+_|[{vocabulary.LOWERED}]|\[[^\[\]<>=≤≥pqz\\/]{{1,100}}\]")
"""What makes p or q the chance of one component. In p[1 + q] the bracket is a factor."""
_MAPLE = re.compile(r",\s*+[a-z]\s*+=[^,=]{1,100}\.\.|:=")
_SYMPY = re.compile(r"\*\*|,\s*+\(\s*+[a-z]\s*+,")
_MATRIX, _STACK = "matrix", "substack"


class _Bracket(NamedTuple):
    sign: str
    token: int
    position: int


def has_components(text: str) -> bool:
    """Whether p or q has an index. In p1 the digit is one, since nobody prints a first power."""
    if re.search(r"(?<![A-Za-z])[pq]1(?![0-9])", text):
        return True
    return any(
        _COMPONENT.match(text, x.end())
        for x in re.finditer(rf"(?<!\\le)(?<!\\ge)[pq](?=\s*+[_\[{vocabulary.LOWERED}])", text)
    )


def tokens_of(text: str, functions: Collection[str]) -> tuple[list[Token], list[str]]:
    """The tokens, and notes on readings that were not the only possible ones."""
    scanner = _Scanner(functions)
    if "binomial" in text:
        tool = "symmetric_" if _MAPLE.search(text) else "signed_" if _SYMPY.search(text) else ""
        scanner.binomial = f"{tool}binomial"
    scanner.scan(text, 0)
    if scanner.open:
        raise UnreadableError("this bracket is never closed", scanner.open[-1].position)
    return scanner.tokens, scanner.notes


class _Scanner:
    def __init__(self, functions: Collection[str]) -> None:
        self.indexed = {x: name for x, name in vocabulary.INDEXED.items() if name in functions}
        self.functions = frozenset(functions) - {*self.indexed.values()}
        self.tokens: list[Token] = []
        self.notes: list[str] = []
        self.open: list[_Bracket] = []
        self.position = 0
        self.after_break = False
        self.binomial = "binomial"
        """What the word binomial means, which depends on the tool that printed the text."""

    def scan(self, text: str, offset: int) -> None:
        at = 0
        while found := _PIECE.match(text, at):
            check_time()
            self.position, piece, at = offset + found.start(), found[0], found.end()
            if found.lastgroup == "number":
                at = self.number(found)
            elif found.lastgroup == "word":
                at = self.word(found)
            elif found.lastgroup == "script":
                self.sign("^" if piece[0] in vocabulary.RAISED else "_")
                self.sign("{")
                self.scan(_level(piece), self.position)
                self.sign("}")
            elif found.lastgroup == "layout":
                self.layout(piece)
            elif piece not in SIGNS and (name := _greek(piece)):
                at = self.name(name, text, at)
            elif found.lastgroup != "space":
                self.sign(piece.replace(" ", ""))

    def back(self, steps: int = 1) -> str:
        """The type of an earlier token."""
        return self.tokens[-steps].type if len(self.tokens) >= steps else ""

    def inside(self) -> str:
        return self.open[-1].sign if self.open else ""

    def trouble(self, reason: str) -> UnreadableError:
        return UnreadableError(reason, self.position)

    def add(self, kind: str, text: str) -> None:
        if len(self.tokens) >= MOST_TOKENS:
            raise self.trouble(f"a formula has at most {MOST_TOKENS:,} numbers, letters and signs")
        self.tokens.append(Token(kind, text, self.position))
        self.after_break = False

    def begin(self, kind: str, sign: str) -> None:
        if len(self.open) >= MOST_DEPTH:
            raise self.trouble(f"the nesting is deeper than {MOST_DEPTH} levels, the limit")
        self.open.append(_Bracket(sign, len(self.tokens), self.position))
        self.add(kind, sign)

    def number(self, found: re.Match[str]) -> int:
        digits, end = found[0], found.end()
        two_arguments = ("FRACTION", "BINOMIAL")
        if self.back() in two_arguments or (
            self.back(2) in two_arguments and self.back() in ("NUMBER", "LETTER")
        ):
            digits, end = digits[0], found.start() + 1  # \frac12
        elif self.back() in ("_POWER", "_BELOW"):
            if (after := found.string[end : end + 1]).isalpha() and after not in "pqzxt":
                self.notes.append(f"the {after} after {self.tokens[-1]}{digits} is a new factor")
        elif (grouped := _GROUPED.match(found.string, found.start())) and not (
            "," in grouped[0] and self.open
        ):
            digits, end = re.sub(r"\D", "", grouped[0]), grouped.end()
            if "," in grouped[0]:
                self.notes.append("commas between digits are read as thousands separators")
        self.add("NUMBER", digits)
        return end

    def word(self, found: re.Match[str]) -> int:
        """Take a known word off the front of a run of letters, or else one letter."""
        run, text, start = found[0], found.string, found.start()
        indexed = re.compile(r"\w+").match(text, start, start + 60)
        for name in (indexed[0] if indexed else run, run):
            if name in self.functions or name in GREEK:
                return self.name(name, text, start + len(name))
        if run == "binomial" or (run == "choose" and text.startswith("(", found.end())):
            self.add("BUILT_IN", self.binomial if run == "binomial" else "signed_binomial")
            return found.end()
        if run in SIGNS:
            self.sign(run)
            return found.end()
        if run in vocabulary.INEXACT:
            raise self.trouble(f"{run} has no exact rational value, so it is not read")
        ends_in_word = any(run[i:] in SIGNS or run[i:] in self.functions for i in (1, 2))
        if len(run) > 3 and re.search("[aeou]", run) and not ends_in_word:
            raise self.trouble(f"{quoted(run)} is no known function")
        if len(run) > 1 and self.back() in ("_POWER", "_BELOW") and run[1] not in "pqzxt":
            self.notes.append(f"the {run[1]} after {self.tokens[-1]}{run[0]} is a new factor")
        return self.name(run[0], text, start + 1)

    def name(self, name: str, text: str, end: int) -> int:
        in_script = self.back() in ("_POWER", "_BELOW")
        applied = _APPLIED.match(text, end)
        of_component = self.indexed.get(name, "")
        if of_component and _COMPONENT.match(text, end):
            self.add("INDEXED", of_component)
        elif of_component and (digits := _INDEX.match(text, end)):
            self.add("INDEXED", of_component)
            self.add("_BELOW", "_")
            self.add("NUMBER", digits[0])
            return digits.end()
        elif name in self.functions and applied and self.back() != "_BELOW":
            self.add("FUNCTION", name)
        elif name == "delta" and _TWO_INDICES.match(text, end):
            self.add("DELTA", "δ")
        elif name == "O" and applied and applied[0].endswith("("):
            self.add("ORDER", name)
        elif (index := _INDEX.match(text, end)) and not (in_script and index[0].isdigit()):
            if index[0].isdigit() and name in ("p", "q", "z", "x"):
                raise self.trouble(f"if a power is meant, write {name}^{index[0][:20]}")
            below = re.sub(r"\s", "", index[1] or index[2] or _level(index[3] or ""))
            suffix = f"_{below}" if below.isalnum() else f"_{{{below}}}" if below else index[0]
            self.add("LETTER", name + suffix)
            return index.end()
        else:
            self.add("LETTER", name)
        return end

    def sign(self, piece: str) -> None:
        if piece == r"\atop" and self.back() and "(" in [b.sign for b in self.open[-2:]]:
            piece = r"\choose"
        if piece == "%":
            raise self.trouble("'%' has no meaning here; a comment needs a line of its own")
        if piece not in SIGNS:
            raise self.trouble(f"{quoted(piece)} has no meaning here")
        kind, text = SIGNS[piece]
        if kind == "OVER" and len(text) > 1 and self.follows_negation():
            raise self.trouble("tools differ on a minus sign before this division; add brackets")
        if kind == "BAR":
            closes = self.inside() == "|" and self.back() in _ENDS_OPERAND
            kind = "_RIGHT" if closes else "LEFT"
        if kind in ("_OPEN", "_BEGIN", "LEFT"):
            if text == "[" and self.back() == "ROOT":
                raise self.trouble("of all roots, only square roots are read")
            self.begin(kind, text)
        elif kind in ("_CLOSE", "_END", "_RIGHT"):
            if CLOSERS.get("{" if self.inside() == _STACK else self.inside()) != text:
                raise self.trouble("this bracket closes none of its kind")
            if self.open.pop().sign != _STACK:
                self.add(kind, text)
        elif self.after_break and self.tokens and self.tokens[-1] == text and text in "+-*=":
            self.after_break = False
            if text == "-":
                self.notes.append("a minus sign on both sides of a line break is counted once")
        elif kind != "_EQUALS" or self.tokens:
            if kind == "_COMMA" and self.inside() == "(":
                self.make_call(self.open[-1].token - 1)
            self.add(kind, text)

    def follows_negation(self) -> bool:
        """Whether the present product holds a minus sign that is no subtraction."""
        depth = 0
        for steps, token in enumerate(reversed(self.tokens), 1):
            depth += token.type in ("_CLOSE", "_END", "_RIGHT")
            depth -= token.type in ("_OPEN", "_BEGIN", "LEFT")
            if depth < 0 or (not depth and token.type in ("SIGN", "_COMMA", "_EQUALS", "_TO")):
                return token == "-" and self.back(steps + 1) not in _ENDS_OPERAND
        return False

    def make_call(self, index: int) -> None:
        """A bracket with a comma in it is no factor, so the letter before it is a function."""
        if index >= 0 and (letter := self.tokens[index]).type == "LETTER":
            binomial = ("BUILT_IN", "binomial") if letter == "C" else None
            self.tokens[index] = letter.update(*(binomial or ("FUNCTION", str(letter))))

    def layout(self, piece: str) -> None:
        if piece == "&":
            if self.inside() == _MATRIX:
                raise self.trouble("a matrix is no formula; give its entries one by one")
        elif piece == "\\\\":
            if self.inside() == _MATRIX:
                self.add("CHOOSE", "binomial")
            elif self.inside() == _STACK:
                self.add("_COMMA", ",")
            else:
                self.after_break = True
        elif piece.startswith(r"\substack"):
            self.begin("_BEGIN", _STACK)
            self.tokens.pop()
        elif "cases" in piece:
            raise self.trouble("give each of the cases as a formula of its own, with its range")
        elif "{pmatrix}" not in piece and not re.search(r"\{(array|(small)?matrix)\}", piece):
            raise self.trouble(f"{quoted(piece)} has no meaning here")
        elif piece.startswith(r"\end"):
            if self.inside() == _MATRIX:
                self.open.pop()
                self.add("_END", "}")
            elif "{pmatrix}" in piece:
                raise self.trouble("this bracket closes none of its kind")
        elif "{pmatrix}" in piece or self.back() == "_OPEN":
            self.begin("_BEGIN", _MATRIX)


def _level(script: str) -> str:
    """Raised or lowered characters as plain ones."""
    return unicodedata.normalize("NFKC", script).replace("−", "-")


def _greek(piece: str) -> str | None:
    name = piece[1:].removeprefix("var") if piece.startswith("\\") else GREEK_LETTERS.get(piece)
    return name if name in GREEK else None
