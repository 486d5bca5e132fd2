"""The columns that stand beside exact values: bounds, times, errors, approximations, simulations.

Authors head them in many ways, so they are known by their words, in any order.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from reliapoly.bounds import published


@dataclass(frozen=True)
class BoundHeading:
    """What a heading says of a bound. A field is empty where it says nothing."""

    side: str = ""
    """``lower`` or ``upper``."""
    target: str = ""
    """What is bounded: ``R`` or ``F``."""
    name: str = ""

    def __str__(self) -> str:
        return (self.name or f"{self.side} bound") + f" on {self.target}" * bool(self.target)


BOUNDS = {
    str(heading): heading
    for heading in [
        *(BoundHeading(side, x) for side in ("lower", "upper") for x in ("", "R", "F")),
        *(BoundHeading(target="F", name=name) for name in published.NAMES),
    ]
}
"""The meanings of the columns of bounds, other than the published bounds on R."""

NOT_JUDGED = {
    "time": "the time or memory of a computation",
    "error": "errors or differences",
    "simulation": "simulated values",
    "approximation": "approximations",
}
"""The meanings of the columns that claim no exact value, with what they hold."""

_SIGNS = {
    "time": r"cpu|gpu|elapsed|wall|runtimes?|timings?|speed ?up|memory|(?:milli)?seconds"
    r"|(?:running|execution|comput\w*|calculation|processing) times?|^run times?$"
    r"|(?:^|\b(?:exact|r|f|reliability|unreliability) )times?(?: exact)?$"
    r"|^(?:t|(?:exact |mean |total )?times?)\b.* (?:s|secs?|ms|μs)|^(?:secs?|ms)",
    "error": r"err|errors?|diff|differences?|discrepancy|gap|bias|rmse|mse|stderr|ci|confidence"
    r"|(?:rel|relative|abs|absolute) deviation|^(?:deviation|δ|δ ?[rf]|delta|ε|se|s e|width)$",
    "simulation": r"sim|simul\w*|monte ?carlo",
    "approximation": r"app|appr|approx\w*|asympt\w*|asymp|estimat\w*",
}
_DOUBTS = {
    "time": {"failure", "waiting"},
    "error": {"probability", "prob", "rate", "equation", "equations", "method"},
    "simulation": {"exact"},
    "approximation": {"exact"},
}
"""Words beside which a sign may head exact results: the probability of error may be F."""
_PLAIN = set(
    "rel relative abs absolute std standard run running execution computing computation "  # noqa: SIM905
    "computational time times s sec secs ms in monte carlo value values poisson normal".split()
)
"""Words that are never a heading of their own beside one of the signs."""
_FILLERS = {"the", "of", "on", "for", "value", "values", "system", "bound", "bounds"}
_SIDES = {"lower": "lower", "low": "lower", "lb": "lower", "l": "lower"} | {
    "upper": "upper",
    "up": "upper",
    "ub": "upper",
    "u": "upper",
}
_OTHER_SUBJECTS = re.compile(
    r"\b(?:mean|var|variance|life|lifetime|times?|cost|rate|ratio|number|count|availability"
    r"|quantile|median|size|length|log|ln|exact|tail|runs?|component)\b"
)
_ARGUMENTS = re.compile(r" ?\( ?[a-zNKMPQ](?: ?[,;] ?[a-zNKMPQ])* ?\)$")
_VALUE = r"(?:[RF](?:[_^]\(?\w+\)?)?|[LU]B?(?:_?\w{1,3})?|[Ee]xact|[Aa]pprox\w*\.?)"
_DIFFERENCE = re.compile(rf"\|? ?{_VALUE} ?- ?{_VALUE} ?\|?")
_LINE_END = re.compile(r"(?<=[^\W\d_][a-z])-{1,2} (?=[^\W\d_][a-z])")
_OPERATION = re.compile(r"[/+*×<>=|'′\u0300-\u036f]|(?<![^\W\d])-|- |\^\(?[-\d]|^\d")


def side_of(name: str, kind: str, target: str) -> str:
    """Whether a published bound is a lower or an upper one on R or F of an :F or :G system."""
    side = published.side_of(name, kind)
    return side if target == "R" else published.OTHER_SIDE[side]


def announces_estimates(caption: str) -> bool:
    """Whether a caption speaks of approximated or simulated values, and of no exact ones."""
    text = caption[:2000].lower()
    speaks = re.search(r"\b(?:approximat(?!ely)|simulat|monte.?carlo|asymptotic)", text)
    return bool(speaks) and not re.search(
        r"\b(?:exact|true|versus|vs|no|not|without)\b|\bcompar", text
    )


def announces_times(caption: str) -> bool:
    """Whether a caption is about running times alone, as "CPU times for k = 2" is."""
    text = re.sub(r"^table \w+[.:]? ?|^comparison of (?:the )?", "", caption[:2000].lower())
    subject = re.split(r" (?:for|of|to|in|with|at) |[(,.]", text)[0]
    has_more = re.search(r"\b(?:and|with) (?:the |their )?(?:reliab|unreliab|value|result)", text)
    return _not_judged(_words(subject), True) == "time" and not has_more


def phrase_meaning(text: str, spelt: Callable[[str], str], strictly: bool = False) -> str:
    """What a heading with no fixed spelling means, or nothing.

    ``spelt`` gives the meaning of a fixed spelling. With ``strictly``, the text must not be
    two headings side by side, such as "LB Error".
    """
    if len(text) > 100:
        return ""
    # Where a line ended in a hyphen, that joins two words or the halves of one.
    readings = dict.fromkeys(_LINE_END.sub(joint, text) for joint in ("-", ""))
    return next(filter(None, (_unbroken_meaning(x, spelt, strictly) for x in readings)), "")


def _unbroken_meaning(text: str, spelt: Callable[[str], str], strictly: bool) -> str:
    if _DIFFERENCE.fullmatch(text):
        return "error"
    if kind := _not_judged(_words(text), strictly):
        return kind
    # LaTeX's dash between two authors is no minus sign.
    text = re.sub(r"(?<=[a-z])-- ?(?=[A-Z])", " ", _ARGUMENTS.sub("", text))
    if _OPERATION.search(text):
        return ""
    words = _words(re.sub(r"^([RF])([LU]B?)$", r"\1 \2", text))
    if strictly and (len(words) > 2 or not words or words[-1].lower() not in ("bound", "bounds")):
        return ""
    return _value_or_bound(words, spelt)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text)


def _not_judged(words: list[str], strictly: bool) -> str:
    words = [word.lower() for word in words]
    phrase = " ".join(words)
    if len(words) > 7 or {"and", "or", "vs", "versus", "table"} & set(words):
        return ""
    for kind, signs in _SIGNS.items():
        if found := re.search(rf"\b(?:{signs})\b", phrase):
            rest = set((phrase[: found.start()] + phrase[found.end() :]).split())
            return "" if rest & _DOUBTS[kind] or (strictly and rest - _PLAIN) else kind
    return ""


def _value_or_bound(words: list[str], spelt: Callable[[str], str]) -> str:
    sides = {_SIDES[word.lower()] for word in words if word.lower() in _SIDES}
    rest = [word for word in words if word.lower() not in (*_SIDES, *_FILLERS)]
    target, rest = _without_target(rest, spelt)
    says_bound = bool({"bound", "bounds"} & {word.lower() for word in words})
    if not sides and not says_bound and {word.lower() for word in rest} <= {"exact", "true"}:
        return target or "R" * bool(rest)
    if len(sides) > 1:
        return ""
    # The bounds of a :G system are those of its dual, and lie on the other side.
    kind = "G" if rest[-1:] == ["dual"] and sides else "F"
    side, name = next(iter(sides), ""), spelt("".join(rest[:-1] if kind == "G" else rest))
    # Several authors gave a bound on each side, of which only one is known by their name.
    if name in published.NAMES and side in ("", side_of(name, kind, target or "R")):
        return str(BoundHeading("", "F", name)) if target == "F" else name
    if not side or _OTHER_SUBJECTS.search(" ".join(rest).lower()):
        return ""
    if any(len(word) > 2 and spelt(word) not in ("", *published.NAMES) for word in rest):
        return ""
    # L(x) and "U test" may be anything; beside "bound" or "LB", other words name the method.
    if not (says_bound or {"lb", "ub"} & {word.lower() for word in words}) and not all(
        word.isdigit() or (len(word) <= 3 and word.isupper()) for word in rest
    ):
        return ""
    return str(BoundHeading(side, target))


def _without_target(words: list[str], spelt: Callable[[str], str]) -> tuple[str, list[str]]:
    """R or F, if some of the words say one of them, and the other words."""
    if spelt("".join(words)) in published.NAMES:
        return "", words
    for size in (2, 1):
        for i in range(len(words) - size + 1):
            run = "".join(words[i : i + size])
            # A small r is a letter of the system, and "F Exact" is F although "Exact" alone is R.
            if run not in ("r", "f") and "exact" not in run.lower() and spelt(run) in ("R", "F"):
                return spelt(run), words[:i] + words[i + size :]
    return "", words
