"""The meaning of each name and letter in a formula about a system."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence

from reliapoly.checking.formulas import arguments
from reliapoly.checking.formulas.arguments import Column, system_meant
from reliapoly.checking.formulas.naming import STANDARD, names_in
from reliapoly.checking.formulas.ranges import Ranges, growing_sides
from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.dialects import spelling_notes, translated, with_indices
from reliapoly.reading.formulas.errors import UnreadableError
from reliapoly.reading.formulas.expression import Expression, parse_bare
from reliapoly.reading.formulas.preprocessing import Limits, strip_layout
from reliapoly.reading.formulas.relations import Relation
from reliapoly.reading.formulas.tokens import has_components
from reliapoly.reading.formulas.value import Value
from reliapoly.reading.formulas.vocabulary import INDEXED, SIGNS
from reliapoly.system import System

KINDS = {
    "reliability": "R",
    "unreliability": "F",
    "working": "working",
    "failed": "failed",
    "states": "states",
    "generating-function": "R",
    "recurrence": "R",
}
"""What a formula can be, each with the quantity that it is about unless it shows otherwise."""
COUNTS = ("working", "failed")
MEANINGS = {
    "R": "the reliability",
    "F": "the unreliability",
    "working": "the working states with j failures",
    "failed": "the failed states with j failures",
    "states": "the number of working states",
}


class Meaning:
    """A formula as it was understood. ``notes`` tell how it was read.

    Where no side names a quantity, each side is claimed to equal it. Otherwise ``left`` is the
    first side that does, and each other side is claimed to equal that one. Under a law of the
    components, ``of_law`` lists its letters. A recurrence ``has_chance`` if p was given a number,
    and an initial value has the ``quantity`` of its recurrence.
    """

    def __init__(
        self,
        text: str,
        kind: str,
        system: System,
        over: Mapping[str, range],
        functions: Collection[str],
        of_law: Collection[str] | None = None,
        *,
        has_chance: bool = False,
        quantity: str = "",
    ) -> None:
        given, plain = text, translated(text)
        is_free = of_law is None and not any(x[0] in "pq" and x[1:2] in "_" for x in functions)
        plain = _with_letters_of(system, with_indices(plain) if is_free else plain)
        text = text if len(plain) == len(text) else plain
        self.is_unequal = is_free and has_components(plain)
        """Whether p and q have indices."""
        self._has_chance = has_chance or of_law is not None or self.is_unequal
        functions = [*functions, *(INDEXED.values() if self.is_unequal else ())]
        self.is_series = kind == "generating-function"
        system = system_meant(kind, system)
        self.system, sizes = system, list(map(str, system.letters))
        bare = strip_layout(plain)
        try:
            names = names_in(bare.text, kind, system, [*sizes, *over, *(of_law or ())], functions)
        except UnreadableError as error:
            raise error.shown_in(text) from None
        formula = parse_bare(text, bare._replace(text=names.text), [*functions, *names.meanings])
        mark = self._mark(formula.sides, {*sizes, *over, *names.meanings}, names.definition.name)
        if mark:
            marked = re.sub(r"\\?[A-Za-z]+", lambda x: _with_q(x[0], mark), names.text)
            formula = parse_bare(text, bare._replace(text=marked), [*functions, *names.meanings])
        self.marks_failures = bool(mark)
        """Whether it is a series of working states, in which q stands for each failure."""
        self.sides, self.notes = formula.sides, list(formula.notes)
        self.notes += spelling_notes(given)
        self.definition, self.names = names.definition, dict(names.meanings)
        columns = {name: arguments.columns_of(self.sides, name) for name in self.names}
        every = [column for each in columns.values() for column in each]
        naming = [x for x in self.sides if (x.letters | x.functions) & self.names.keys()]
        self.left = naming[0] if naming else None
        self.recurs = kind == "recurrence" or (len(naming) > 1 and not self.is_series)
        used = frozenset().union(*(side.letters for side in self.sides)) - self.names.keys()
        used -= set(of_law or ())
        self.quantity = quantity or self._quantity(kind, used, columns, sizes, over)
        if mark:
            self.quantity = "states"
            self.notes.append(f"{mark} marks each failure, and is shown as q")
        if self.is_unequal and (self.quantity not in ("R", "F") or self.is_series):
            raise InputError("p and q may have indices only in a reliability or a recurrence")
        if self.is_unequal and used & {"p", "q"}:
            raise InputError(
                "p or q stands both with and without an index; "
                "write each component's chance as p_i or p[i], and * before a factor"
            )
        self._name_quantities(kind)
        self.length = _length(system, over) if self.is_series else ""
        sizes = [name for name in sizes if name != self.length]
        self.labels = arguments.labels_of(self.sides, every) - {*sizes, *over, "p", "q"}
        self.labels -= {"j"} if self.quantity in COUNTS else set()
        self.stand_in = self._only_unknown(used - self.labels, sizes, over)
        if self.quantity in COUNTS and not self.stand_in:
            self.stand_in = self._only_unknown(used, sizes, over)
        self.labels -= {self.stand_in}
        used -= self.labels
        self.variable = (self.stand_in or "z") * self.is_series
        if self.definition.variable not in ("", self.variable):
            raise InputError(f"the sum is in {self.definition.variable}, but the formula is not")
        last = self.variable or (self.stand_in or "j") * (self.quantity in COUNTS)
        matcher = arguments.Parameters(system, last, self.length, self.labels, {*used, *over})
        self.parameters = {name: matcher.of(name, each) for name, each in columns.items()}
        stated, relations = self._conditions(formula.ranges, {*used, *sizes, last}, over)
        tied = [x for tie in formula.relations for x in tie.letters]
        self.count = self._count_letter(used, over, stated, tied)
        if quantity:
            # An initial value is claimed also where the rule does not fit.
            ends = ((x, *stated.get(x, (None, None))) for x in growing_sides(system))
            relations += [Relation(f"{a} ≤ {x}") for x, a, b in ends if None not in (a, b)]
        self.uses_size = "N" in used and "N" not in over
        letters = [*sizes, *filter(None, [self.count])]
        letters += [x for x in stated if x not in letters]
        self._require_meanings(used, letters, over, functions)
        self._explain_arguments(columns, {*used, *over, *stated})
        self.ranges = Ranges(
            system, letters, self.count, over, stated, [*formula.relations, *relations]
        )
        self.ranges.plan(self.sides, self.names, arguments.furthest_back(every, sizes))

    def _mark(self, sides: Sequence[Expression], known: set[str], defined: str) -> str:
        """The letter for failures in a series of two letters. The length is z, or else x or t."""
        letters = frozenset().union(*(side.letters for side in sides)) - known
        of_length = [x for x in "zxt" if x in letters]
        if not self.is_series or self._has_chance or defined or letters & {"p", "q", "N"}:
            return ""
        if len(letters) != 2 or not of_length:
            return ""
        (mark,) = letters - {of_length[0]}
        if not letters <= sides[-1].letters & {*"stuvwxyz"}:
            return ""
        # The constant term of the series holds no mark, which tells the two letters apart.
        is_swapped = _is_length(sides[-1], mark) and not _is_length(sides[-1], of_length[0])
        return of_length[0] if is_swapped and "z" not in letters else mark

    def _quantity(
        self,
        kind: str,
        used: Collection[str],
        columns: Mapping[str, list[Column]],
        sizes: list[str],
        over: Collection[str],
    ) -> str:
        has_chance = "p" in used or "q" in used or self._has_chance
        if self.is_series:
            if self.definition.name in STANDARD:
                return "R" if self.definition.name == "R" else "F"
            return "R" if has_chance else "states"
        if kind != "recurrence":
            return KINDS[kind]
        name = next((name for name, each in columns.items() if each), None)
        if name is None:
            raise InputError("a recurrence needs a sequence, as in R(n) = p R(n-1) + p q R(n-2)")
        if len(self.sides) < 2:
            raise InputError(f"a recurrence is an equation, as in {name}(n) = {name}(n-1) + …")
        *earlier, last = ({x for node in each for x in node.letters} for each in columns[name])
        is_free = not last & {*sizes} - set().union(*earlier)
        varies = bool(last) or not arguments.is_constant(columns[name][-1])
        fails = self.names[name] == "F"
        if is_free and not has_chance and (varies or name in ("L", "alpha")):
            return "failed" if fails else "working"
        if "j" in over and not has_chance and name != "R":
            return "failed" if fails else "working"
        if has_chance or name in STANDARD:
            return "F" if fails else "R"
        if fails:
            raise InputError(f"{quoted(name)} names failed states; give their failures as j")
        return "states"

    def _name_quantities(self, kind: str) -> None:
        """Settle what each name stands for. R and F keep their meanings under every option."""
        is_chance = self.quantity in ("R", "F")
        if kind in ("generating-function", "recurrence") and self.quantity != "R":
            self.notes.append(f"it is read as being about {MEANINGS[self.quantity]}")
        for name, shown in self.names.items():
            own = shown if shown and is_chance and not self.is_series else self.quantity
            if is_chance or self.is_series:
                is_alone = self.left and self.left.tree.kind in ("letter", "call")
                clash = own != self.quantity and is_alone and len(self.names) == 1
            elif kind == "recurrence":
                clash = len(self.names) > 1
            else:
                suited = {"working": ("", "R"), "failed": ("", "F"), "states": ("",)}
                clash = shown not in suited[self.quantity]
            if clash:
                raise InputError(
                    f"{quoted(name)} names another quantity than {MEANINGS[self.quantity]}; "
                    "give the formula under the option that suits it, or change the name"
                )
            self.names[name] = own

    def _only_unknown(self, used: frozenset[str], sizes: list[str], over: Collection[str]) -> str:
        """The one letter that can stand for z in a series, or for j in a count; or nothing."""
        is_count = self.quantity in COUNTS
        usual = "z" if self.is_series else "j"
        unknown = used - {*sizes, "p", "q", "z", "N", self.length}
        if usual in (*used, *over) or not (self.is_series or is_count):
            return ""
        if len(unknown) > 1 or self.is_series:
            unknown -= {*over}
        if len(unknown) != 1 or (is_count and "n" in unknown):
            return ""
        (name,) = unknown
        self.notes.append(
            f"{name} is read as {'z' if self.is_series else 'the number of failures'}"
        )
        return name

    def _conditions(
        self, ranges: Mapping[str, Limits], used: Collection[str], over: Collection[str]
    ) -> tuple[dict[str, Limits], list[Relation]]:
        """The stated ranges of letters, and those of N as relations. No other may be at odds."""
        stated, relations = {}, []
        sides, rule = arguments.system_numbers(self.system)
        is_size = "N" not in (*over, *map(str, self.system.letters))
        for name, (low, high) in ranges.items():
            if name == "N" and is_size:
                ends = [f"{low} ≤ " * (low is not None), f" ≤ {high}" * (high is not None)]
                relations.append(Relation("N".join(ends)))
            elif name == self.length and (low or 0) <= 1 and high is None:
                continue
            elif name != self.length and name != self.variable and name in (*used, *over):
                stated[name] = low, high
            else:
                numbers = sides if name == "n" else rule + sides * (len(self.system.shape) > 1)
                top = math.inf if high is None else high
                if name not in "nmkrs" or not any((low or 0) <= x <= top for x in numbers):
                    raise InputError(f"the condition on {name} does not apply to {self.system}")
        return stated, relations

    def _count_letter(self, used: Collection[str], *ranged: Collection[str]) -> str | None:
        if self.quantity not in COUNTS:
            return None
        name = self.stand_in or "j"
        if name in used or any(name in letters for letters in ranged):
            return name
        if self.recurs and all(name in each for each in self.parameters.values()):
            return None
        raise InputError("the formula has no j; give the number of failures with --fix j=…")

    def _require_meanings(
        self,
        used: frozenset[str],
        letters: list[str],
        over: Collection[str],
        functions: Collection[str],
    ) -> None:
        for name in sorted(used - {*letters, *over, self.stand_in, "p", "q", "z", "N"}):
            raise InputError(
                f"the letter {quoted(name)} is not in {self.system}; "
                f"give its values with --over {name[:20]}=…"
            )
        for name in sorted({*over} - {*letters, *(used - {"p", "q", "z"})}):
            raise InputError(f"{quoted(name)} cannot be given a range for this formula")
        is_chance = self.quantity in ("R", "F") or self.is_series
        for side in self.sides:
            for name in sorted(side.functions - {*functions, *self.names}):
                raise InputError(f"{quoted(name)} is no known function")
            has_name = (side.letters | side.functions) & self.names.keys()
            if side.has_ellipsis and (has_name or not is_chance):
                raise InputError(
                    "an ellipsis is read only among the terms of a polynomial or a series; "
                    r"write this one with \sum"
                )
        if self.left and len(self.sides) < 2:
            raise InputError("the formula needs an equals sign")

    def _explain_arguments(self, columns: Mapping[str, Sequence[Column]], given: set[str]) -> None:
        """Note how the arguments were matched, wherever one is more than its own letter."""
        for name, parameters in self.parameters.items():
            pairs = [(x, c[0]) for x, c in zip(parameters, columns[name], strict=True)]
            for letter, node in pairs:
                is_size = letter in [*map(str, self.system.letters)]
                if is_size and not (node.letters or self.uses_size or letter in given):
                    raise InputError(
                        f"the formula is for one {letter}; give it with --fix {letter}=…"
                    )
            counts_first = self.count in parameters[:-1] and self.count is not None
            if counts_first or any(x and (x not in node.letters) for x, node in pairs):
                listed = ", ".join(x or "·" for x in parameters)
                self.notes.append(f"the arguments of {name} are read as ({listed})")
        if self.left and self.left.tree.kind not in ("letter", "call") and not self.recurs:
            for name, quantity in self.names.items():
                if name not in STANDARD and not self.is_series:
                    self.notes.append(f"{name} is read as {MEANINGS[quantity]}")

    @property
    def claimed(self) -> list[Expression]:
        """The sides that are compared with the left one, or with the quantity."""
        return [side for side in self.sides if side is not self.left]


def _is_length(side: Expression, letter: str) -> bool:
    others = dict.fromkeys(side.letters, Value.variable("q"))
    try:
        return side.value({**others, letter: 0}).is_constant
    except InputError:
        return False


def _with_letters_of(system: System, text: str) -> str:
    """A letter such as k1 may be printed as k_1, and may stand bare in an exponent."""
    for name in map(str, system.letters):
        if found := re.fullmatch(r"([A-Za-z])([0-9]+)", name):
            letter, index = found.groups()
            text = re.sub(rf"{letter}_(?:{index}(?![0-9])|\{{{index}\}})", f"{name} ", text)
            text = re.sub(rf"(\^|\*\*){name}(?![0-9])", rf"\1({name})", text)
    return text


def _with_q(word: str, letter: str) -> str:
    return word if word in SIGNS or word[0] == "\\" else word.replace(letter, "q")


def _length(system: System, over: Collection[str]) -> str:
    """The side over which a generating function sums."""
    free = [name for name in map(str, system.shape) if not name.isdigit() and name not in over]
    free = [name for name in free if name in growing_sides(system)] or free
    if len(free) != 1:
        raise InputError(
            f"a generating function sums over one side, and {system} has {len(free)} that are "
            "free; make one side a letter, and put numbers in the others or fix them with --fix"
        )
    return free[0]
