"""What the titles, headings and labels of a file of probabilities say about its numbers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from reliapoly.errors import InputError, quoted
from reliapoly.reading.grid import Cell
from reliapoly.reading.scales import Scale, speaks_of_scale, split_scale

_MEANS = {"p": "the chance that a component works", "q": "the chance that a component has failed"}
_OTHER = {"p": "q", "q": "p"}
_SYMBOL = r"(?<![a-z])(?:[pq](?:_?[ijl]{1,3}|s|_?\d+)?)(?![a-z])"
# Words come before letters, since P(failure) and p_fail are q.
_NAMES = [
    ("q", r"unreliab|unavailab|fail(?!ure[- ]free)|fault|defect|ausfall|d[ée]faill|\bfallo"),
    ("q", r"(?<![a-z])(?:p_?f|pfd|pof|p_?\(?down)(?![a-z])|^f(?:_?i)?$"),
    ("p", r"(?<!un)reliab|(?<!un)availab|surviv|success|failure[- ]free|zuverl|fiabil"),
    ("p", r"(?<![a-z])(?:work(?:s|ing)?|functioning|operating)(?![a-z])|^r(?:_?i|el)?$"),
    ("p", r"(?<![a-z])(?:operational|operative|alive|healthy|intact|up ?time|good state)"),
    ("p", r"(?:^|being |is |are |prob\w*[ _]|p[ _(])up(?![a-z])"),
    ("q", r"(?:^|being |is |are |prob\w*[ _])down(?![a-z])|down ?time|broken|outage"),
]
_COMPLEMENT = re.compile(r"(?<![\w.])(?:1 ?-|one minus) ?(?=[a-z])")
_NEUTRAL = re.compile(
    r"prob|chance|wahrscheinlich|(?<![a-z])(?:values?|entries|numbers|data|werte?|all)(?![a-z])"
    r"|^(?:ans|x|(?:v|var|col|column) ?\d*)\W*$"
)
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(?:rates?|hazards?|odds|lambda|λ|mt[tb]f|lifetimes?|log|ln|sqrt|exp|db|nines"
    r"|complements?|not|non|no(?= [a-z]{2})|never|without"
    r"|per (?!comp|cell|row|col|elem)|squared?|inverse|cumulative)"
    r"(?![a-z](?<! [a-z]))|ausfallrate|[(\[] ?(?:fit|1? ?/ ?\w+|h|hours?|years?) ?[)\]]"
)
_FORMULA = re.compile(
    rf"(?:[-+*/^×·√]|\d|\\(?:bar|overline) ?\{{?)\(?{_SYMBOL}|[-+*/^×·] {_SYMBOL}|^[\d.]+ {_SYMBOL}"
    rf"|{_SYMBOL}(?: ?[+*/^×·'\u0304\u0305]| ?[-x] ?\d| ?[(\[](?![ijl\d, ]+[)\]]|fail|work|down))"
)

# A text that speaks of chances may use only these words: any other might turn p into q.
_PLAIN_WORD = re.compile(
    r"""[a-z] | [pq][ijls]+ | p?f | pfd | pof | rel | probs? | probabili\w+ | chances?
    | (?:un)?(?:reliab|availab)(?:le|ility|ilities) | fail(?:s|ed|ing|ures?)? | free | fault[sy]?
    | defect(?:s|ive)? | surviv(?:al|es?|ing) | success | work(?:s|ing)? | functioning | state
    | operati(?:ng|onal|ve) | alive | healthy | intact | good | (?:up|down)(?:time)? | broken
    | outage | (?:ausfall)?(?:wahrscheinlichkeit(?:en)?)? | zuverl\w+ | fiabil\w+ | d[ée]faill\w+
    | fallo | (?:component|element|unit|part|item|cell|node|pump|valve|sensor|station|line|row
    | column|system|value|table|sheet|run|case|example|input|grid|lattice|array|vector)s? | matrix
    | data | entries | all | each | every | per | by | the | an | of | for | in | at | to | that
    | is | are | has | be | being | with | and | let | its | their | these | here | we | use | de
    | der | measured | estimated | assumed | given | individual | following | name | id | index
    | plant | site | model | test | sample | set | batch | design | nominal | initial""",
    re.VERBOSE,
)
# Numbers that count or date something, and so cannot be a factor.
_PLAIN_NUMBER = re.compile(
    r"""(?:table|tab|fig|figure|section|example|run|case|line|sheet|version|no)\.?\ ?\d[\d.]*
    | \d+(?:[-./]\d+){2} | \d\d?:\d\d | \d+(?:\ ?[x×]\ ?(?!10+\b)\d+)+ | 10\ ?[x×]\ ?10(?![\d^])
    | (?<![a-z])[kmnrs]\ ?=\ ?\d+ | \w+[- ]out[- ]of-\w+ | \d+[- ]out[- ]of\ \d+
    | \d+\ (?=components|elements|units|parts)
    | (?<![\d.*/×^:=])(?<![*/×^:=]\ )(?!10+(?!\d))\d++(?![.,]\d|\ ?[*/×^%]|e-?\d)""",
    re.VERBOSE,
)
_FACTOR = re.compile(
    r"\d|percent|pct|ppm|permil|scal(?:e|ing)|factor|multipl|divi[ds]|normali[sz]|weight|out of"
    r"|(?<![a-z])(?:times|half|halve|twice|doubled|tenth|hundred|thousand|million|billion|milli)"
)


class _Statement(NamedTuple):
    """What one text says. ``name`` is p, q, both letters, or empty."""

    name: str
    scale: Scale | None
    understood: bool
    doubtful: bool


def _split(text: str) -> tuple[str, Scale | None]:
    """A text and its scale, with the words of a key such as qPercent set apart."""
    return split_scale(re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", text.strip("# .")))


def _is_plain(text: str, name: str) -> bool:
    """Whether a title holds no factor and, if it speaks of chances, only words known to be safe."""
    rest = _COMPLEMENT.sub("", _split(text)[0].lower())
    if _FACTOR.search(_PLAIN_NUMBER.sub(" ", rest)):
        return False
    # In "Reliability of the compressors", the end only says whose chances they are.
    owned = re.match(r"(.*(?:abilit|chance)\w+) (?:of|for|in|at|from) (?:the|each|all) ", rest)
    words = re.findall(r"[^\W\d_]+", owned[1] if owned and _statement(owned[1]).name else rest)
    of_chances = name or re.search(r"probab|\bprob\b|chance|likel|wahrscheinlich", rest)
    return not of_chances or all(map(_PLAIN_WORD.fullmatch, words))


def _statement(text: str) -> _Statement:
    rest, scale = _split(text)
    rest = re.sub(r"^\((.*)\)$", r"\1", rest.lower())
    # In "q = 1 - p" the left side says it all.
    rest = re.sub(r"(?<![a-z])(q|p)(?:_?i)? ?= ?1 ?- ?(?!\1)[pq](?:_?i)?(?![a-z])", r"\1", rest)
    complement = _COMPLEMENT.match(rest)
    rest = rest[complement.end() :] if complement else rest
    names = {name for name, words in _NAMES if re.search(words, rest)}
    letters = {symbol[0] for symbol in re.findall(_SYMBOL, rest)}
    names |= letters - {"p"} if names else letters
    doubtful = (
        speaks_of_scale(rest)
        or any(form.search(rest) for form in (_OTHER_QUANTITY, _FORMULA, _COMPLEMENT))
        or bool(complement and not names)
        or bool(re.match(r"% \S+$", rest))
    )
    name = "".join(sorted(_OTHER[name] if complement else name for name in names))
    understood = bool(name or _NEUTRAL.search(rest) or not rest)
    return _Statement(name, scale and scale.towards(-1), understood, doubtful)


def states_a_scale_or_complement(text: str) -> bool:
    """Whether a line such as ``100 q`` or ``1 - p`` is a heading, although it holds a number."""
    statement = _statement(text)
    return bool(statement.name and (statement.scale or re.fullmatch(r"1 - \D+", text)))


def stated_scale(
    heading: Cell | None,
    labels: Sequence[Sequence[Cell]],
    titles: Sequence[Cell],
    wanted: str | None,
) -> Scale:
    """The scale of the entries. Raises ``InputError`` unless they can be the wanted p or q.

    ``heading`` stands over all the entries and must be understood. Each group of ``labels`` names
    the rows or the columns one by one. The ``titles`` are in order, the nearest first.
    """
    texts = [heading] if heading else []
    texts += [group[0] for group in labels if _speak_as_one(group)]
    scales: dict[Scale, Cell] = {}
    named = False
    for cell in (*texts, *titles):
        name, scale, understood, doubtful = _statement(cell.text)
        unclear = not understood and (scale or cell is heading)
        # A bare "/10" after a matrix divides it, whereas in a heading it is the unit.
        is_operation = re.match(r"/|[×·*] ?10\^\d", cell.text)
        doubtful = doubtful or bool(is_operation) or not _is_plain(cell.text, name)
        if doubtful or unclear or (len(name) > 1 and not named):
            raise InputError(
                f"{cell.where}: it is not clear what {quoted(cell.text)} says about the numbers; "
                "head them p or q, with any scale as in q (%) or q (x 10^-3), or remove this text"
            )
        if name and wanted and name != wanted and not named:
            raise InputError(
                f"{cell.where}: the numbers are headed {quoted(cell.text)}, which is "
                f"{_MEANS[name]}; give the file with --{name}, not --{wanted}, or head it {wanted}"
            )
        named = named or bool(name)
        if scale:
            scales.setdefault(scale, cell)
    if len(scales) > 1:
        first, second, *_ = scales.values()
        raise _disagreement(first, second)
    return next(iter(scales), Scale(0))


def _speak_as_one(labels: Sequence[Cell]) -> bool:
    """Whether labels such as q1, q2, q3 say something of all entries. Mere names do not."""
    said = {_statement(cell.text): cell for cell in reversed(labels)}
    if len({(each.name, each.scale) for each in said}) > 1:
        if any(each.scale for each in said) or all(each.name for each in said):
            raise _disagreement(*list(said.values())[:2])
        return False
    return bool(said) and all(each.name or each.scale or each.doubtful for each in said)


def _disagreement(first: Cell, second: Cell) -> InputError:
    return InputError(
        f"{quoted(first.text)} at {first.where} and {quoted(second.text)} at {second.where} "
        "disagree about the numbers, which must be all p or all q, in one scale"
    )
