"""The text that a piece of LaTeX prints.

An unknown command stays in the text, so a cell that depends on one is never taken for a number.
"""

import re

from reliapoly.model.greek import GREEK, pairs
from reliapoly.reading.limits import MAX_NESTING, require_at_most

_SIGNS = (
    "times × texttimes × cdot · pm ± le ≤ leq ≤ ge ≥ geq ≥ approx ≈ infty ∞ ell l ast * dagger † "
    "ldots … dots … cdots … vdots ⋮ ddots ⋱ backslash \\ textbackslash \\ setminus \\ "
    "ddagger ‡ dag † ddag ‡ textdagger † textdaggerdbl ‡ S § P ¶ star * textasteriskcentered * "
    "lt < gt > textless < textgreater > leqslant ≤ geqslant ≥ sim ∼ simeq ≃ textperthousand ‰ "
    "textendash – textemdash — textminus − percent % % % & & # # _ _ $ $ { { } } | |"
)
_PRINTS = {name: letter for letter, name in GREEK.items()} | pairs(f"epsilon ε phi φ {_SIGNS}")
_PRINTS |= dict.fromkeys([",", ";", ":", " ", "\n", "quad", "qquad", "thinspace", "enspace"], " ")
_PRINTS |= dict.fromkeys(["\\", "newline", "linebreak", "tabularnewline", "par"], "\n")

# What follows each command: "[" and "(" an optional argument, "-" an argument that prints nothing,
# "+" one that is printed.
_SIGNATURES = {
    "": "! ( ) / - bf it em rm sf tt sc sl bfseries itshape mdseries rmfamily sffamily ttfamily "
    "scshape upshape normalfont boldmath unboldmath tiny scriptsize footnotesize small normalsize "
    "large Large centering raggedright raggedleft arraybackslash displaystyle textstyle "
    "scriptstyle left right big Big relax protect strut mathstrut hfill hfil hline morecmidrules "
    "selectfont nonumber notag newpage xspace ignorespaces unskip noindent leavevmode nobreak "
    "DIFaddbegin DIFaddend DIFdelbegin DIFdelend DIFaddbeginFL DIFaddendFL DIFdelbeginFL "
    "DIFdelendFL",
    "[": "toprule midrule bottomrule addlinespace hdashline bigstrut pagebreak nopagebreak "
    "footnotemark",
    "-": "phantom hphantom vphantom hspace vspace label noalign cline hhline Xhline tnote end "
    "TblrNote footref tabularnote cdashline sout st DIFdel DIFdelFL rowfont",
    "[-": "color cellcolor rowcolor arrayrulecolor footnote tablefootnote footnotetext deleted "
    "SetCell SetRow SetColumn",
    "[[-": "cite citep",
    "--": "setlength Xcline fontsize",
    "[+-": "replaced",
    "[-[+": "multirowcell multirowthead",
    "[(-": "cmidrule",
    "[--": "rule",
    "---": "specialrule",
    "+": "text textbf textit textrm textsf texttt textsc textsl textnormal textup emph underline "
    "uline mathbf mathit mathrm mathsf mathtt mathcal mathbb boldsymbol bm pmb mbox hbox fbox "
    "boxed ensuremath operatorname llap rlap hl DIFadd DIFaddFL mathclap",
    "[[+": "makebox",
    "[+": "num numprint tablenum si unit makecell thead shortstack caption added",
    "[++": "SI qty",
    "[-+": "textcolor colorbox rotatebox parbox scalebox Block",
    "-[[+": "raisebox",
    "--+": "multicolumn resizebox",
    "[-[-[+": "multirow",
    "-[-": "begin",
}
_ARGUMENTS = {name: takes for takes, names in _SIGNATURES.items() for name in names.split()}
_FRACTIONS = {"frac", "dfrac", "tfrac", "nicefrac", "sfrac"}
_CORNERS = {"diagbox", "backslashbox", "slashbox"}

_TOKEN = re.compile(r"\\([a-zA-Z]+)\*?|\\(.)|[^\\{}$~^_]+|.", re.DOTALL)
_OPTIONAL = {"[": re.compile(r" ?\[[^\]]{0,200}\]"), "(": re.compile(r" ?\([^)]{0,40}\)")}
_SIMPLE = re.compile(r"[-+−]?[\w.,]+")
_DIGIT_NEXT = re.compile(r"(?:[${}]|\\(?:!|text[a-z]{0,2}|math[a-z]{2})){0,9}\d")
_SPECIAL = re.compile(r"[\\{}$~]")


def plain_text(latex: str) -> str:
    r"""What LaTeX prints, with a line end where it breaks the line.

    Examples
    --------
    >>> plain_text(r"\textbf{$1{,}234.5 \times 10^{-5}$}")
    '1,234.5 × 10^-5'
    """
    latex = " ".join(latex.split())
    return _Printer(latex).group(0).strip() if _SPECIAL.search(latex) else latex


def is_known_command(name: str) -> bool:
    """Whether ``plain_text`` knows what the command prints."""
    return name in _ARGUMENTS or name in _FRACTIONS or name in _CORNERS


class _Printer:
    def __init__(self, latex: str) -> None:
        self.latex = latex
        self.at = 0

    def group(self, depth: int) -> str:
        """Print up to the brace that closes the current group."""
        pieces = []
        while self.at < len(self.latex):
            if depth and self.latex[self.at] == "}":
                self.at += 1
                break
            pieces.append(self.piece(depth))
        return "".join(pieces)

    def piece(self, depth: int) -> str:
        require_at_most(depth, MAX_NESTING, "levels of nesting", "a cell")
        token = _TOKEN.match(self.latex, self.at)
        assert token is not None
        self.at = token.end()
        if name := token[1] or token[2]:
            return self.command(name, token.start(), depth + 1)
        if token[0] == "{":
            return self.group(depth + 1)
        if token[0] in "^_":
            return self.script(token[0], depth + 1)
        return {"$": "", "~": " "}.get(token[0], token[0])

    def script(self, sign: str, depth: int) -> str:
        """A superscript or subscript, in brackets if it would join the digits that follow."""
        text = self.argument(depth).strip()
        if text[-1:].isdigit() and _DIGIT_NEXT.match(self.latex, self.at):
            return f"{sign}({text})"
        return sign + _enclosed(text) if text else ""

    def command(self, name: str, start: int, depth: int) -> str:
        if name == "textcolor" and self.latex.startswith("{white}{0", self.at):
            # White zeros pad a column of figures.
            return self.arguments("--", depth)
        if name in _PRINTS:
            return _PRINTS[name]
        if name in _ARGUMENTS:
            return self.arguments(_ARGUMENTS[name], depth)
        if name in _CORNERS:
            return f"{self.arguments('[+', depth)} \\ {self.argument(depth)}"
        if name in _FRACTIONS:
            fraction = f"{_enclosed(self.argument(depth))}/{_enclosed(self.argument(depth))}"
            # Without brackets, the mixed number 1\frac{1}{2} would read as 11/2.
            around = self.latex[max(0, start - 40) : start] + self.latex[self.at : self.at + 40]
            return f"({fraction})" if re.search(r"\d", around) else fraction
        if name in ("textsuperscript", "textsubscript"):
            return self.script("^" if name == "textsuperscript" else "_", depth)
        printed = self.latex[start : self.at]
        while self.latex.startswith("{", self.at):
            printed += f"{{{self.argument(depth)}}}"
        return printed

    def arguments(self, signature: str, depth: int) -> str:
        printed = ""
        for kind in signature:
            if kind == "+":
                printed += self.argument(depth)
            elif kind == "-":
                self.argument(depth)
            elif optional := _OPTIONAL[kind].match(self.latex, self.at):
                self.at = optional.end()
        return printed

    def argument(self, depth: int) -> str:
        """Print one argument: a group, a command or a single character."""
        self.at += self.latex.startswith(" ", self.at)
        first = self.latex[self.at : self.at + 1]
        if first in ("", "}"):
            return ""
        if first in "{\\":
            return self.piece(depth) if first == "\\" else self.braced(depth)
        self.at += 1
        return first

    def braced(self, depth: int) -> str:
        self.at += 1
        return self.group(depth)


def _enclosed(text: str) -> str:
    text = text.strip()
    return text if not text or _SIMPLE.fullmatch(text) else f"({text})"
