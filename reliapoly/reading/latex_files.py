"""The files of a LaTeX manuscript: where they may lie, and which of their text counts."""

import re
from pathlib import Path

from reliapoly.errors import InputError
from reliapoly.reading.grid import Cell, Passage
from reliapoly.reading.latex_macros import Cursor
from reliapoly.reading.limits import MAX_MARKUP, require_at_most
from reliapoly.reading.stray_numbers import stray_rows

_UNTYPESET = re.compile(
    r"\\begin *\{(?P<environment>comment|[vV]erbatim|lstlisting|minted|filecontents)\*?\}"
    r"|\\verb\*?(?P<sign>[^a-zA-Z\s*]).{0,500}?(?P=sign)|\\(?:url|href)\{[^{}\n]{0,500}\}"
    r"|\\.|(?P<comment>%.*)"
)


def line_of(file: str, line: int) -> str:
    return f"{file}, line {line}" if file else f"line {line}"


class Frame(Cursor):
    """A file, or the replacement text of a macro, while it is being read."""

    def __init__(self, text: str, file: str, line: int = 1, folder: Path = Path()) -> None:
        super().__init__(text)
        self.file, self.folder = file, folder
        self.counted, self.lines = 0, line
        self.written = 0
        """Where the text starts that has been neither passed on nor dropped."""

    def line(self, position: int) -> int:
        """The line of a position. Positions are asked for in rising order."""
        self.lines += self.text.count("\n", self.counted, position)
        self.counted = max(self.counted, position)
        return self.lines


def without_comments(text: str, file: str, unread: list[Passage]) -> str:
    """Blank out comments and verbatim text, keeping the line numbers."""
    require_at_most(sum(map(text.count, "\\{}&%")), MAX_MARKUP, "signs of LaTeX markup")
    frame, pieces = Frame(text, file), []
    while token := _UNTYPESET.search(text, frame.at):
        start, frame.at = token.span()
        if len(token[0]) == 2 and not token["comment"]:
            continue
        where = line_of(file, frame.line(start))
        if token["comment"] and text[start - 1 : start].isdigit():
            if re.search(r"&|\\\\", token[0]):
                raise InputError(f"the % on {where} hides the rest of its row; write \\% for it")
        elif environment := token["environment"]:
            end = re.compile(rf"\\end *\{{{environment}\*?\}}").search(text, start)
            if end is None:
                raise InputError(f"the {environment} that begins on {where} never ends")
            frame.at = end.end()
            shown = environment not in ("comment", "filecontents")
            lines = (Cell(line, where) for line in text[start : frame.at].split("\n"))
            if shown and stray_rows(lines):
                why = "verbatim rows of numbers were not read; give them as a file of their own"
                unread.append(Passage(where, why))
        pieces += [text[frame.written : start], "\n" * text.count("\n", start, frame.at)]
        # Verbatim text in a cell must not vanish from between its digits.
        pieces.append("…" * token[0].startswith((r"\verb", r"\url")))
        frame.written = frame.at
    return "".join(pieces) + text[frame.written :]


def file_inside(folder: Path, names: list[Path]) -> Path | None:
    """The first of these files that lies inside the folder, once links are followed."""
    for name in names:
        for candidate in f"{name}.tex", name:
            try:
                path = (folder / candidate).resolve()
                if path.is_relative_to(folder.resolve()) and path.is_file():
                    return path
            except (OSError, ValueError, RuntimeError):
                continue
    return None
