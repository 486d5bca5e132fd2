r"""The text that LaTeX would typeset: files put in place, macros expanded, comments left out.

Nothing is run. A command that is not understood stays in the text.
"""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from pathlib import Path

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.reading.decoding import decode, load, with_plain_lines
from reliapoly.reading.grid import Passage, located
from reliapoly.reading.latex_files import Frame, file_inside, line_of, without_comments
from reliapoly.reading.latex_macros import Macro, key_values, read_definition
from reliapoly.reading.limits import (
    MAX_BYTES,
    MAX_EXPANSIONS,
    MAX_MARKUP,
    MAX_NESTING,
    MAX_PARTS,
    require_at_most,
)
from reliapoly.reading.markup import is_known_command

_TOKEN = re.compile(r"\\(?:(?:begin|end) *\{[\w*]+\}|[a-zA-Z]+(?:@[a-zA-Z@]*)?|.)|[{}]")
_CONDITION = re.compile(r"\\(if(?!f\b)[a-zA-Z@]*+(?! *\{)|iffalse|iftrue|else|fi)(?![a-zA-Z])|\\.")
_COMPARISON = re.compile(r" *(\d{1,9}) *([<=>]) *(\d{1,9}) ?")
_DEFINITION = re.compile(
    r"(?:new|renew|provide)command|DeclareRobustCommand|[gex]?def|let|(?:re)?newenvironment"
    r"|(?:New|Renew|Provide|Declare)DocumentCommand|newcolumntype|DeclareMathOperator"
)
_INPUT = re.compile(r"input|include|subfile|(?:sub)?import|(?:expandable|prim|est)input")
_FILE_NAME = re.compile(r"\s*+([^\s{}\\]*)")
_SPACES = re.compile(r"[ \t]*")
# A manuscript may restyle these, but they keep their part in a table.
_KEPT = re.compile(
    r"DIF\w+|caption|multi(?:row|column)|\w+rule|[hc]line|footnote\w*|tnote|(?:sub)*section"
    r"|(?:begin|end)\{(?:table|tabular|longtable|equation|document)\*?\}"
)
_SETUP = "siunitx options"


@dataclass(frozen=True)
class Origin:
    """Where a text comes from, and what is wanted of it."""

    path: Path | None = None
    encoding: str | None = None
    matrices: bool = False
    """Whether a matrix is always a table, and never a formula."""


@dataclass
class Manuscript:
    """The expanded text, and the way back from a position in it to a line of a file."""

    text: str = ""
    sources: list[tuple[int, str, int]] = field(default_factory=list)
    """For each stretch of the text: where it starts, its file and its first line."""
    settings: list[tuple[int, str]] = field(default_factory=lambda: [(0, "")])
    """The options of siunitx, and the position from which they hold."""
    column_types: dict[str, Macro] = field(default_factory=dict)
    unread: list[Passage] = field(default_factory=list)
    missing_files: list[tuple[int, Passage]] = field(default_factory=list)
    """Those unread passages that are files, each after its position in the text."""
    renumbered: bool = False
    """Whether tables are numbered in a way of the manuscript's own."""
    complete: bool = False
    r"""Whether it has a ``\begin{document}``."""
    line_ends: list[int] = field(default_factory=list)

    def line(self, position: int) -> str:
        """Such as "line 3", or "results.tex, line 3" in a file that was brought in."""
        index = bisect_right(self.sources, max(0, position), key=lambda source: source[0]) - 1
        start, file, line = self.sources[index]
        line += bisect_left(self.line_ends, position) - bisect_left(self.line_ends, start)
        return line_of(file, line)

    def siunitx(self, position: int) -> dict[str, str]:
        index = bisect_right(self.settings, position, key=lambda setting: setting[0]) - 1
        return key_values(self.settings[index][1])


def expand(text: str, origin: Origin) -> Manuscript:
    r"""What LaTeX would typeset, from ``\begin{document}`` on if there is one."""
    return _Expander(origin).run(text)


class _Expander:
    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.result = Manuscript(sources=[(0, "", 1)])
        self.frames: list[Frame] = []
        self.pieces: list[str] = []
        self.length = self.characters = self.markup = self.expansions = self.files = 0
        self.macros: dict[str, Macro | None] = {}
        self.aliases: dict[str, str] = {}
        self.switches = {"true": True, "false": False}
        # For each open group, the meanings to restore at its end.
        self.groups: list[dict[str, Macro | None]] = []
        # For each open condition, whether its outcome is known.
        self.conditions: list[bool] = []
        self.only: set[str] | None = None

    def run(self, text: str) -> Manuscript:
        self.push(Frame(without_comments(text, "", self.result.unread), ""))
        while self.frames:
            frame = self.frames[-1]
            token = _TOKEN.search(frame.text, frame.at)
            if token is None:
                self.write(self.frames.pop(), len(frame.text))
                continue
            frame.at = token.end()
            try:
                self.step(frame, token[0].removeprefix("\\").replace(" {", "{"), token)
            except (InputError, TooLargeError) as error:
                where = line_of(frame.file, frame.line(token.start()))
                raise type(error)(f"{where}: {error}") from None
        self.result.text = "".join(self.pieces)
        self.result.line_ends = [match.start() for match in re.finditer("\n", self.result.text)]
        return self.result

    def push(self, frame: Frame) -> None:
        self.characters += len(frame.text)
        self.markup += sum(map(frame.text.count, "\\{}&%"))
        require_at_most(self.markup, MAX_MARKUP, "signs of LaTeX markup")
        require_at_most(self.characters, MAX_BYTES, "characters, with its macros and other files")
        require_at_most(len(self.frames), MAX_NESTING, "levels of nested macros or files")
        self.frames.append(frame)

    def write(self, frame: Frame, end: int) -> None:
        """Pass on the text up to here."""
        if end > frame.written:
            self.result.sources.append((self.length, frame.file, frame.line(frame.written)))
            self.pieces.append(frame.text[frame.written : end])
            self.length += end - frame.written
            frame.written = end

    def step(self, frame: Frame, name: str, token: re.Match[str]) -> None:
        if token[0] == "{" or name.startswith("begin{") or name == "begingroup":
            self.groups.append({})
        if token[0] not in "{}" and self.is_acted_on(name, frame):
            self.write(frame, token.start())
            self.act(frame, name, frame.line(token.start()))
            frame.written = frame.at
        if self.groups and (token[0] == "}" or name.startswith("end{") or name == "endgroup"):
            saved = self.groups.pop()
            self.macros |= saved
            if _SETUP in saved:
                self.write(frame, frame.at)
                self.result.settings.append((self.length, (saved[_SETUP] or Macro("")).body))

    def is_acted_on(self, name: str, frame: Frame) -> bool:
        if name in ("else", "fi"):
            known = bool(self.conditions) and self.conditions[-1]
            if name == "fi" and self.conditions:
                self.conditions.pop()
            return known
        if name.startswith("if") and not self.macros.get(name):
            known = self.outcome(name, frame)[0] is not None
            if known or (name != "iff" and frame.peek() != "{"):
                self.conditions.append(known)
            return known
        return bool(
            self.macros.get(name)
            or name in ("newif", "sisetup", "includeonly", "endinput")
            or name in ("begin{document}", "end{document}")
            or name.removesuffix("true").removesuffix("false") in self.switches
            or _DEFINITION.fullmatch(name)
            or _INPUT.fullmatch(name)
        )

    def act(self, frame: Frame, name: str, line: int) -> None:
        if macro := self.macros.get(name):
            self.call(macro, name, frame, line)
        elif name.startswith("if"):
            holds, frame.at = self.outcome(name, frame)
            if not holds:
                self.skip_branch(frame)
        elif name == "else":
            self.skip_branch(frame)
        elif name == "newif":
            self.switches[frame.argument().removeprefix("\\if")] = False
        elif name.endswith(("true", "false")):
            self.switches[name.removesuffix("true").removesuffix("false")] = name.endswith("true")
        elif name == "sisetup":
            before = self.macros.get(_SETUP) or Macro("")
            pairs = key_values(f"{before.body},{frame.argument()}").items()
            options = ",".join(f"{key}={{{value}}}" for key, value in pairs if key)
            require_at_most(len(options), 10_000, "characters", "the setup of siunitx")
            self.assign(_SETUP, Macro(options), local=True)
            self.result.settings.append((self.length, options))
        elif name == "includeonly":
            self.only = set(key_values(frame.argument()))
        elif name == "begin{document}" and not self.result.complete:
            self.result.complete = True
            if frame.file and any(r"\begin{tab" in piece for piece in self.pieces):
                return  # A fragment has brought in a whole document.
            self.pieces, self.length, self.result.missing_files = [], 0, []
            self.result.sources = [(0, frame.file, line)]
            self.result.settings = [(0, self.result.settings[-1][1])]
        elif name in ("end{document}", "endinput"):
            frame.at = len(frame.text)
        elif _DEFINITION.fullmatch(name):
            self.define(name, frame)
        elif _INPUT.fullmatch(name):
            self.bring_in(name, frame, line)

    def call(self, macro: Macro, name: str, frame: Frame, line: int) -> None:
        self.expansions += 1
        require_at_most(self.expansions, MAX_EXPANSIONS, "uses of macros")
        # A macro at the end of another takes its arguments from the text that follows both.
        source = next((each for each in reversed(self.frames) if each.peek()), frame)
        text = macro.applied(source)
        if name.isalpha() and not macro.count and (spaces := _SPACES.match(frame.text, frame.at)):
            frame.at = spaces.end()
        if macro.count:
            source.written = source.at
        self.push(Frame(text, frame.file, line, frame.folder))

    def assign(self, name: str, macro: Macro | None, local: bool) -> None:
        if local and self.groups:
            self.groups[-1].setdefault(name, self.macros.get(name))
        self.macros[name] = macro

    def define(self, command: str, frame: Frame) -> None:
        for name, macro in read_definition(command, frame).items():
            self.result.renumbered |= name == "thetable"
            if name.startswith("column ") and macro:
                self.result.column_types[name[-1]] = macro
            provided = command.lower().startswith("provide")
            if provided and (self.macros.get(name) or is_known_command(name)):
                continue
            if command == "let" and macro:
                if (original := macro.body.strip(" \\")) not in self.macros:
                    self.aliases[original] = name
                macro = self.macros.get(original, macro)
                if macro and macro.body.strip() == f"\\{name}":
                    macro = None
            # After \let\old\emph, a new \emph that calls \old only dresses up the original.
            dressed = macro and name in self.aliases and f"\\{self.aliases[name]}" in macro.body
            if not _KEPT.fullmatch(name) and not dressed:
                self.assign(name, macro, local=command not in ("gdef", "xdef"))

    def outcome(self, name: str, frame: Frame) -> tuple[bool | None, int]:
        """Whether a condition holds, if that is plain to see, and where its first branch starts."""
        if name == "ifnum" and (test := _COMPARISON.match(frame.text, frame.at)):
            left, right = int(test[1]), int(test[3])
            return {"<": left < right, "=": left == right, ">": left > right}[test[2]], test.end()
        if name == "if" and (pair := frame.text[frame.at : frame.at + 2])[:1].isdigit():
            return pair[:1] == pair[1:], frame.at + 2
        return self.switches.get(name[2:]), frame.at

    def skip_branch(self, frame: Frame) -> None:
        depth = 0
        for token in _CONDITION.finditer(frame.text, frame.at):
            if token[1] in ("else", "fi") and not depth:
                frame.at = token.end()
                if token[1] == "fi":
                    self.conditions.pop()
                return
            depth += (token[1] or "").startswith("if") - (token[1] == "fi")
        raise InputError("the \\iffalse, \\if or \\else has no \\fi")

    def bring_in(self, command: str, frame: Frame, line: int) -> None:
        folder = frame.folder
        if command.endswith("import"):
            folder = (folder if command == "subimport" else Path()) / frame.argument().strip()
        if frame.peek() == "{":
            name = frame.argument().strip().strip('"')
        else:
            bare = _FILE_NAME.match(frame.text, frame.at)
            assert bare is not None
            name, frame.at = bare[1], bare.end()
        name = re.sub(r"\\([a-zA-Z]+) *(?:\{\})?", self.plain_macro, name[:300])
        if self.origin.path is None:
            raise InputError(
                f"\\{command} brings in another file, which can be found only if the manuscript "
                "is given by its path"
            )
        if command == "include" and self.only is not None and name not in self.only:
            return
        path = file_inside(self.origin.path.parent, [folder / name, Path(name)])
        self.files += 1
        require_at_most(self.files, MAX_PARTS, "files brought in")
        if path is None:
            # Preambles bring in files of the TeX distribution, which hold no tables.
            if not re.fullmatch(r"glyphtounicode|epsf|xy|amssym|.*\.(?:sty|def|cfg)", name):
                why = (
                    f"the file {quoted(name)} was not read, since it is not inside the "
                    "manuscript's folder; put it there"
                )
                self.result.unread.append(passage := Passage(line_of(frame.file, line), why))
                self.result.missing_files.append((self.length, passage))
            return
        shown = name + ".tex" * (path.name == Path(name).name + ".tex")
        shown = shown if shown.isprintable() else quoted(shown)
        with located(shown):
            data = load(path)
            self.characters += len(data)
            require_at_most(self.characters, MAX_BYTES, "bytes, with the files that it brings in")
            text = with_plain_lines(decode(data, self.origin.encoding))
            text = without_comments(text, shown, self.result.unread)
        self.characters -= len(text)
        self.push(Frame(text, shown, folder=folder))
        if command == "subfile":
            self.frames[-1].at = self.frames[-1].written = max(0, text.find(r"\begin{document}"))

    def plain_macro(self, command: re.Match[str]) -> str:
        macro = self.macros.get(command[1])
        return macro.body[:300] if macro and not macro.count else command[0]
