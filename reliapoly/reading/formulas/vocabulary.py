"""The signs, LaTeX commands and words of formulas, each with its token's type and text."""

from reliapoly.model import greek

GREEK_LETTERS = {letter: name.removeprefix("var") for letter, name in greek.GREEK.items()}
GREEK = set(GREEK_LETTERS.values())


def _spelled(kind: str, text: str, spellings: str) -> dict[str, tuple[str, str]]:
    return dict.fromkeys(spellings.split(), (kind, text))


SIGNS = {
    **_spelled("SIGN", "+", "+"),
    **_spelled("SIGN", "-", "-"),
    **_spelled("TIMES", "*", r"* \cdot \times \ast"),
    **_spelled("OVER", "/", r"/ \div"),
    **_spelled("OVER", "//", "//"),
    **_spelled("OVER", "%/%", "%/%"),
    **_spelled("OVER", "%%", "%%"),
    **_spelled("_POWER", "^", "^ **"),
    **_spelled("_BELOW", "_", "_"),
    **_spelled("_EQUALS", "=", r"= == := \equiv"),
    **_spelled("_COMMA", ",", ", ;"),
    **_spelled("_TO", "..", ".."),
    **_spelled("BANG", "!", "!"),
    **_spelled("ELLIPSIS", "…", r"… ... \dots \ldots \cdots \dotsb \dotsc"),
    **_spelled("RELATION", "≤", r"<= ≤ \le \leq \leqslant"),
    **_spelled("RELATION", "≥", r">= ≥ \ge \geq \geqslant"),
    **_spelled("RELATION", "<", r"< \lt"),
    **_spelled("RELATION", ">", r"> \gt"),
    **_spelled("FRACTION", "frac", r"\frac \dfrac \tfrac \cfrac"),
    **_spelled("BINOMIAL", "binomial", r"\binom \dbinom \tbinom"),
    **_spelled("ROOT", "sqrt", r"\sqrt √ sqrt Sqrt"),
    **_spelled("CHOOSE", "binomial", r"\choose choose"),
    **_spelled("CHOOSE", "frac", r"\over"),
    **_spelled("BIG", "sum", r"\sum Σ sum Sum symsum"),
    **_spelled("BIG", "add", "add"),
    **_spelled("BIG", "mul", "mul"),
    **_spelled("BIG", "sumR", "sumR"),
    **_spelled("BIG", "prodR", "prodR"),
    **_spelled("BIG", "prod", r"\prod Π prod Prod product Product symprod"),
    **_spelled("LETTER", "∞", r"\infty ∞ oo Infinity infinity Inf"),
    **_spelled("LETTER", "l", r"\ell"),
    **_spelled("BUILT_IN", "binomial", "binomial binom comb nchoosek"),
    **_spelled("BUILT_IN", "symmetric_binomial", "Binomial"),
    **_spelled("BUILT_IN", "fibonacci", "fibonacci Fibonacci"),
    **_spelled("BUILT_IN", "lucas", "lucas Lucas LucasL"),
    **_spelled("BUILT_IN", "mod", "mod Mod"),
    **_spelled("BUILT_IN", "quotient", "Quotient"),
    **_spelled("BUILT_IN", "truncated_quotient", "iquo"),
    **_spelled("BUILT_IN", "truncate", "trunc fix IntegerPart"),
    **_spelled("BUILT_IN", "round_even", "Round"),
    **_spelled("BUILT_IN", "nth", "nth"),
    **_spelled("BUILT_IN", "floor", "floor Floor"),
    **_spelled("BUILT_IN", "ceiling", "ceiling Ceiling ceil"),
    **_spelled("BUILT_IN", "round", "round"),
    **_spelled("BUILT_IN", "factorial", "factorial Factorial"),
    **_spelled("BUILT_IN", "abs", "abs Abs"),
    **_spelled("BUILT_IN", "min", r"min Min \min"),
    **_spelled("BUILT_IN", "max", r"max Max \max"),
    **_spelled("_OPEN", "(", "("),
    **_spelled("_CLOSE", ")", ")"),
    **_spelled("_BEGIN", "{", "{"),
    **_spelled("_END", "}", "}"),
    **_spelled("_BEGIN", r"\{", r"\{ \lbrace"),
    **_spelled("_END", r"\}", r"\} \rbrace"),
    **_spelled("LEFT", "[", r"[ \lbrack"),
    **_spelled("_RIGHT", "]", r"] \rbrack"),
    **_spelled("LEFT", "⌊", r"⌊ \lfloor"),
    **_spelled("_RIGHT", "⌋", r"⌋ \rfloor"),
    **_spelled("LEFT", "⌈", r"⌈ \lceil"),
    **_spelled("_RIGHT", "⌉", r"⌉ \rceil"),
    **_spelled("BAR", "|", r"| \vert \lvert \rvert"),
}
INDEXED = {"p": "p_i", "q": "q_i"}
"""The names of the functions that give the chances of one component."""
CLOSERS = {"(": ")", "{": "}", r"\{": r"\}", "[": "]", "⌊": "⌋", "⌈": "⌉", "|": "|"}
INEXACT = frozenset({"exp", "log", "ln", "sin", "cos", "tan", "sinh", "cosh", "lim", "int"})
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱʲᵏᵐᴺ"
LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₙᵢⱼₖₘ"
