r"""The arguments of LaTeX commands, and macros that are plain replacements of text."""

import re
from dataclasses import dataclass

from reliapoly.errors import InputError
from reliapoly.reading.limits import MAX_BYTES, MAX_NESTING, require_at_most

_DELIMITER = re.compile(r"\\.|[][{}]", re.DOTALL)
_SPACE = re.compile(r"\s*+")
_ONE_TOKEN = re.compile(r"\\[a-zA-Z@]+|\\.|[^}]", re.DOTALL)
_PARAMETER = re.compile(r"\\.|#([#1-9])")
_OPEN_ENDED = re.compile(r"(\\[a-zA-Z]+)(?=#|\Z)")
_PROGRAMMING = re.compile(
    r"\\(?:[a-zA-Z]*@|(?:expandafter|csname|futurelet|catcode|loop)\b"
    r"|if(?:x|num|dim|case|cat|odd|thenelse|csname|defined|[hvm]mode)?\b)"
)
_MATHS_TEST = re.compile(r"\\ifmmode\b(.*?)\\else\b.*?\\fi\b")
_LONGEST_OPTION = 5000


class Cursor:
    """A place in a text, from which arguments are taken."""

    def __init__(self, text: str, at: int = 0) -> None:
        self.text = text
        self.at = at

    def peek(self) -> str:
        """The next character after white space, or nothing at the end."""
        at = self._after_space()
        return self.text[at : at + 1]

    def take(self, sign: str) -> bool:
        """Pass over this character if it comes next."""
        found = self.peek() == sign
        if found:
            self.at = self._after_space() + 1
        return found

    def argument(self) -> str:
        """A group without its braces, or else a single command or character."""
        if self.take("{"):
            group = self._up_to("}", len(self.text))
            if group is None:
                raise InputError("a brace never closes")
            return group
        token = _ONE_TOKEN.match(self.text, self._after_space())
        self.at = token.end() if token else self.at
        return token[0] if token else ""

    def group(self) -> str:
        """An argument in braces, or nothing if none follows."""
        return self.argument() if self.peek() == "{" else ""

    def optional(self) -> str | None:
        """An argument in square brackets, if one follows."""
        start = self.at
        option = self._up_to("]", start + _LONGEST_OPTION) if self.take("[") else None
        if option is None:
            self.at = start
        return option

    def _after_space(self) -> int:
        space = _SPACE.match(self.text, self.at)
        return space.end() if space else self.at

    def _up_to(self, closing: str, end: int) -> str | None:
        depth = 0
        for token in _DELIMITER.finditer(self.text, self.at, end):
            if token[0] == closing and not depth:
                start, self.at = self.at, token.end()
                return self.text[start : token.start()]
            depth += {"{": 1, "}": -1}.get(token[0], 0)
            # Giving up early keeps a text full of unclosed brackets from taking quadratic time.
            if closing == "]" and (not 0 <= depth < MAX_NESTING or (token[0], depth) == ("[", 0)):
                break
        return None


def key_values(options: str) -> dict[str, str]:
    """The pairs of a list such as ``a=1, b={2,3}, c``, without the outer braces."""
    items, start, depth = [], 0, 0
    for sign in re.finditer(r"\\.|[{},]", options):
        depth += {"{": 1, "}": -1}.get(sign[0], 0)
        if sign[0] == "," and not depth:
            items.append(options[start : sign.start()])
            start = sign.end()
    pairs = {}
    for item in [*items, options[start:]]:
        key, _, value = map(str.strip, item.partition("="))
        single = value[:1] == "{" and value[-1:] == "}" and "}{" not in value
        pairs[key] = value[1:-1].strip() if single else value
    return pairs


@dataclass(frozen=True)
class Macro:
    """A replacement text with up to nine parameters, the first of which may have a default."""

    body: str
    count: int = 0
    default: str | None = None

    @staticmethod
    def simple(body: str, count: int = 0, default: str | None = None) -> "Macro | None":
        """The macro, or None if its body is a program rather than a text."""
        # Both branches of a test for mathematics print the same.
        body = _MATHS_TEST.sub(r"\1", body.replace("\n", " ")) if len(body) < 500 else body
        if _PROGRAMMING.search(body):
            return None
        # The space keeps a command's name apart from the letters that will follow it.
        return Macro(_OPEN_ENDED.sub(r"\1 ", body.replace("\n", " ")), count, default)

    def applied(self, cursor: Cursor) -> str:
        """The replacement, for the arguments that follow the cursor."""
        values = []
        if self.default is not None:
            given = cursor.optional()
            values.append(self.default if given is None else given)
        while len(values) < self.count:
            values.append(cursor.argument())
        longest = max(map(len, values), default=0)
        require_at_most(longest * self.body.count("#"), MAX_BYTES, "characters", "a macro")

        def value(match: re.Match[str]) -> str:
            if match[1] is None or match[1] == "#":
                return match[1] or match[0]
            return values[int(match[1]) - 1] if int(match[1]) <= len(values) else match[0]

        return _PARAMETER.sub(value, self.body)


_TEX_PARAMETERS = re.compile(r"[^{]{0,100}")
_PLAIN_PARAMETERS = "#1#2#3#4#5#6#7#8#9"


def read_definition(command: str, cursor: Cursor) -> dict[str, Macro | None]:
    r"""What a command such as ``\newcommand`` defines. None stands for a macro that is not simple.

    An environment defines ``begin{name}`` and ``end{name}``, and a column type ``column X``.
    """
    cursor.take("*")
    name = cursor.argument().strip().removeprefix("\\")
    if command == "let":
        cursor.take("=")
        return {name: Macro.simple(cursor.argument())}
    if command == "DeclareMathOperator":
        return {name: Macro.simple(cursor.argument())}
    if command.endswith("def"):
        match = _TEX_PARAMETERS.match(cursor.text, cursor.at)
        assert match is not None
        cursor.at, parameters = match.end(), match[0].strip()
        macro = Macro.simple(cursor.group(), len(parameters) // 2)
        # An \edef may build on the macro's earlier meaning.
        builds_on = command in ("edef", "xdef") and macro and f"\\{name}" in macro.body
        return {name: macro if _PLAIN_PARAMETERS.startswith(parameters) and not builds_on else None}
    if command.endswith("DocumentCommand"):
        kinds = "".join(cursor.argument().split()).replace("+", "")
        macro = Macro.simple(cursor.argument(), len(kinds))
        return {name: macro if re.fullmatch("m{0,9}", kinds) else None}
    digit = (cursor.optional() or "0").strip()
    count = int(digit) if re.fullmatch("[0-9]", digit) else 0
    default = cursor.optional()
    macro = Macro.simple(cursor.argument(), count, default)
    if command.endswith("environment"):
        ending = Macro.simple(cursor.argument())
        return {f"begin{{{name}}}": ending and macro, f"end{{{name}}}": macro and ending}
    return {f"column {name}" if command == "newcolumntype" else name: macro}
