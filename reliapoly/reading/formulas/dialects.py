"""The spellings of Mathematica, Maple, MATLAB, R, SymPy and the OEIS, turned into the grammar's.

Only the spelling changes here. Where the tools differ in meaning, the tool's own word is kept for
the grammar, which applies its convention. Nothing is run.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable

from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.brackets import partners, split_outside
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import MOST_CHARACTERS
from reliapoly.reading.formulas.vocabulary import SIGNS

_MOST_CALLS = 200
"""The most calls that are rearranged one by one; any further one is then refused as unknown."""
_NAMES = r"[\w\s,]{0,60}"
_IDLE = re.compile(
    r"""\A\s*+(?:(?:In|Out)\[[0-9]+\]\s*+(?::=|=|:)|>{1,3}(?=\s)|ans\s*+=(?!=))
    | (?<=[a-z])_(?:Integer)?(?=\s*+[\],])
    | \b(?:sympy|sp|math|np|numpy|combinat)(?:\.|:-)(?=[A-Za-z])
    | \.doit\(\)
    | //\s*+(?:(?:Full)?Simplify|Expand|Factor|Together)\s*+\Z
    | \.(?=[*/^]) | (?<==)\s?\{\} | (?<=&)\{\}(?![_^]) | (?<=[\w)\]]):\s*+\Z
    | (?<=[.)0-9a-z])\s-\s_[A-Z][^_\n=<>]{1,60}_,\s[A-Z][a-z]{2}\s[0-9]{2}\s[0-9]{4}\s*+\Z
    | (?<=[-+*/=])[ ]?\.\.\.(?=[ \t]*+\r?\n\s*+[\w(])
    | (?<=[\w)])[ ]?\.\.\.(?=[ \t]*+\r?\n\s*+[-+*/.])
    """,
    re.VERBOSE,
)
"""Prompts, patterns, modules, signatures and continuation marks, which bear on no value."""
_DEFINITION = re.compile(
    rf"""\A\s*+(?:(?P<name>[A-Za-z]\w{{0,20}})\s*+(?:<-|:?=)\s*+)?
    (?: (?:function\s*+|@)\((?P<a>{_NAMES})\) | lambda\s(?P<b>{_NAMES}):
      | \(?(?P<c>{_NAMES})\)?\s*+-> )""",
    re.VERBOSE,
)
_ASSIGNMENT = re.compile(r"\A(\s*+[A-Za-z]\w{0,20}\s*+)<-")
_REMEMBERED = re.compile(
    r"([A-Za-z]\[[\w\s,]{1,30}\])\s*+:=\s*+([A-Za-z]\[[\w\s,]{1,30}\])\s*+=(?!=)"
)
_SCRIPT = r"\s*+(?:([0-9]{1,9}|[A-Za-z])|\{((?:[^{}]|\{[^{}]*+\}){1,100})\})"
_C_AFTER = re.compile(rf"(?<![A-Z\\_^])C(?:_{_SCRIPT}\s*+\^{_SCRIPT}|\^{_SCRIPT}\s*+_{_SCRIPT})")
_C_BETWEEN = re.compile(rf"(?:\{{\}}|\A|(?<==))\s*+[_^]{_SCRIPT}\s*+C_{_SCRIPT}")
_SQUARE_CALL = re.compile(r"(?<![A-Za-z\\])([A-Z][A-Za-z]{2,20})\[")
_N_CALL = re.compile(r"(?<![A-Za-z\\_^])N\[")
_N_AFTER = re.compile(r"//\s*+N\s*+\Z")
_N_AS_NAME = re.compile(
    r"(?<![A-Za-z\\])N(?![A-Za-z\[])|(?:\A|[,;{\n])\s*+N\[[\w\s,+-]{1,30}\]\s*+:?="
)
"""N as a letter, or as the sequence that an equation defines."""
_CALL = re.compile(
    r"(?<![A-Za-z\\])(Rational|Integer|Eq|Subscript|Boole|KroneckerDelta|expand|simplify|factor"
    r"|Expand|Simplify|FullSimplify|Factor|Together|sum|prod)[(\[]"
)
_VECTOR = re.compile(r"\s*+([pq])[(\[](.*)[)\]]\s*+", re.DOTALL)
_APPLY = re.compile(r"\s*+(sapply|arrayfun)\((.*)\)\s*+", re.DOTALL)
_LAMBDA = re.compile(r"\s*+(?:function\s*+|@|\\)\(\s*+([A-Za-z])\s*+\)(.*)", re.DOTALL)
_GENERATOR = re.compile(r"(.*)\sfor\s++([A-Za-z])\s++in\s++range\((.*)\)\s*+", re.DOTALL)
_RANGE_FIRST = re.compile(r"\A\s*+([a-or-y])\s*+(<-|=)([^;\n=]{1,80}:[^;\n=]{1,80})[;\n]")
_OPERAND = r"\s*+-?(?:\w+|\w*+\((?:[^()]|\((?:[^()]|\([^()]*+\))*+\))*+\))\s*+"


def translated(text: str) -> str:
    """A formula in the grammar's spelling, with its length kept wherever that can be.

    Examples
    --------
    >>> translated("Binomial[n, j] p.^2")
    'Binomial(n, j) p ^2'
    >>> translated("sum(sapply(0:n-1, function(j) j))")
    'sumR(j = 0..n, sum(j = j - 1..j - 1,  j))'
    """
    if len(text) > MOST_CHARACTERS:
        return text
    if re.search(rf"\.\^{_OPERAND}\.?\^", text):
        raise InputError("MATLAB reads a^b^c from the left, and others do not; add brackets")
    text = _IDLE.sub(lambda found: " " * len(found[0]), text)
    text = re.sub(r"\bGoldenRatio\b", "((1+√5)/2) ", text)
    text = _REMEMBERED.sub(_once, _without_rounding(text))
    if found := _DEFINITION.match(text):
        text = _defined(found).ljust(found.end()) + text[found.end() :]
    if found := _RANGE_FIRST.match(text):
        text = _over_vector(found)
    text = _ASSIGNMENT.sub(r"\1= ", text)
    text = _C_BETWEEN.sub(_binomial, _C_AFTER.sub(_binomial, text))
    return _rearranged(_round_brackets(text))


def with_indices(text: str) -> str:
    """MATLAB's p(i) as p[i], where p(1) or another index shows that the bracket is no factor."""
    if not re.search(r"\b[pq](?:\(1\)|\[i\])", text):
        return text
    return re.sub(r"\b([pq])\(([^()pqz]{1,60})\)", r"\1[\2]", text)


def spelling_notes(text: str) -> list[str]:
    """The readings of ``translated`` that were not the only possible ones."""
    notes = ["C_a^b is read as a choose b"] if _C_AFTER.search(text) else []
    if (plain := _without_rounding(text)) != text:
        notes.append("N is read as Mathematica's numerical value, so its argument is checked")
    if _N_CALL.search(plain) and not re.search(r"N\[[^\[\]]{1,30}\]\s*+:?=", plain):
        notes.append("N[…] is read as N times the bracket, not as Mathematica's numerical value")
    return notes


def _without_rounding(text: str) -> str:
    """Mathematica's ``N[x]``, ``N[x, digits]`` and ``x // N`` as x.

    N is also the number of components, and papers multiply by square brackets. So ``N[x]`` is a
    call only where N is not used otherwise, and it holds the whole formula, has a number of digits
    or stands among Mathematica's other calls.
    """
    is_mathematica = bool(_SQUARE_CALL.search(text))
    # In Python, a count may be divided by N and rounded down in this way, but no probability is.
    if is_mathematica or re.search(r"(?<![A-Za-z])[pq](?![A-Za-z])", text):
        text = _N_AFTER.sub(lambda found: " " * len(found[0]), text)
    if not _N_CALL.search(text) or _N_AS_NAME.search(text):
        return text
    edited, pairs = list(text), partners(text)
    for found in itertools.islice(_N_CALL.finditer(text), _MOST_CALLS):
        start, end = found.start(), pairs.get(found.end() - 1)
        if end is None or text[end] != "]":
            continue
        digits = re.search(r",\s{0,9}[0-9]{1,9}\s{0,9}\Z", text[max(start, end - 30) : end])
        is_whole = text[:start].rstrip()[-1:] in ("", "=") and not text[end + 1 :].strip(" \n;.")
        if digits or is_whole or is_mathematica:
            cut = len(digits[0]) if digits else 0
            edited[start : start + 2], edited[end - cut : end + 1] = " (", " " * cut + ")"
    return "".join(edited)


def _once(found: re.Match[str]) -> str:
    """Mathematica's ``R[n_] := R[n] = …`` only remembers the values."""
    is_same = found[1].replace(" ", "") == found[2].replace(" ", "")
    return f"{found[2]} =".rjust(len(found[0])) if is_same else found[0]


def _defined(found: re.Match[str]) -> str:
    letters = (found["a"] or found["b"] or found["c"] or "").strip()
    return f"{found['name']}({letters}) =" if found["name"] else ""


def _binomial(found: re.Match[str]) -> str:
    """C with two scripts has the size of the set below, or in front."""
    scripts = [x for x in found.groups() if x]
    size, chosen = scripts[::-1] if found[0].startswith("C^") else scripts
    return f" C({size},{chosen})".ljust(len(found[0]))


def _round_brackets(text: str) -> str:
    calls = [x.end() - 1 for x in _SQUARE_CALL.finditer(text) if x[1] in SIGNS]
    if not calls:
        return text
    edited, pairs = list(text), partners(text)
    for at in calls:
        if at in pairs and text[pairs[at]] == "]":
            edited[at], edited[pairs[at]] = "()"
    return "".join(edited)


def _rearranged(text: str) -> str:
    """Rewrite calls from the last to the first, so that inner ones come before outer ones."""
    pairs, done = None, 0
    for found in reversed(list(_CALL.finditer(text))):
        check_time()
        pairs = pairs or partners(text)
        if (end := pairs.get(found.end() - 1)) is None or done > _MOST_CALLS:
            continue
        if text[found.end() - 1] + text[end] not in ("()", "[]"):
            continue
        if (new := _call(found[1], text[found.end() : end])) is not None:
            text = text[: found.start()] + new.rjust(end + 1 - found.start()) + text[end + 1 :]
            pairs, done = None, done + 1
    return text


def _call(name: str, inside: str) -> str | None:
    entries = split_outside(",", inside)
    match name, entries:
        case "sum" | "prod", _:
            return _over_range(name, inside)
        case "Rational", [top, bottom]:
            return f"(({top})/({bottom}))"
        case "Eq", [left, right]:
            return f"{left} ={right}"
        case "Subscript", [letter, *indices] if indices:
            return f"{letter}_{{{','.join(indices)}}}"
        case "Boole", [condition] if re.search("[<>=]", condition):
            return f" [{condition}]"
        case "KroneckerDelta", [left, right]:
            return f" [{left} = {right}]"
        case "KroneckerDelta", [left]:
            return f" [{left} = 0]"
        case "Rational" | "Eq" | "Subscript" | "Boole", _:
            return None
        case _, [only]:
            return f"({only})"
    return None


def _over_range(name: str, inside: str) -> str | None:
    """A sum or product over a vector of R or MATLAB, or over a range of Python."""
    if found := _GENERATOR.fullmatch(inside):
        ends = split_outside(",", found[3])
        first, stop = ["0", *ends][-2:]
        return f"{name}({found[2]} = {first}..({stop}) - 1, {found[1]})" if len(ends) < 3 else None
    if (found := _VECTOR.fullmatch(inside)) and ":" in found[2]:
        index = next((x for x in "ihuvw" if x not in inside), "")
        spell = _in_r if inside.rstrip().endswith("]") else _in_matlab
        return spell(name, index, found[2], f"{found[1]}[{index}]")
    if (found := _APPLY.fullmatch(inside)) and len(parts := split_outside(",", found[2])) == 2:
        vector, function = parts if found[1] == "sapply" else parts[::-1]
        if body := _LAMBDA.fullmatch(function):
            return (_in_r if found[1] == "sapply" else _in_matlab)(name, body[1], vector, body[2])
    return None


def _in_matlab(name: str, index: str, vector: str, body: str) -> str:
    """In MATLAB the colon binds last, so 1:n-1 ends at n - 1."""
    ends = split_outside(":", vector)
    if len(ends) != 2:
        raise InputError(f"the range {quoted(vector.strip())} must be written as first:last")
    return f"{name}({index} = {ends[0]}..{ends[1]}, {body})"


def _in_r(name: str, index: str, vector: str, body: str) -> str:
    """In R the colon binds before + and -, so 1:n-1 is 0, …, n - 1; and 1:0 counts down."""
    shift = r"(?:[-+]\s*+\w+\s*+)*+"
    found = re.fullmatch(rf"({_OPERAND}):({_OPERAND})({shift})", vector)
    if not found or re.search(rf"\b{index}\b", found[3]):
        raise InputError(
            f"R's colon binds before + - * and /, so write {quoted(vector.strip())} "
            "as (first):(last)"
        )
    if moved := " ".join(re.findall(r"[-+]|\w+", found[3])):
        body = f"{name}({index} = {index} {moved}..{index} {moved}, {body})"
    return f"{name}R({index} = {found[1]}..{found[2]}, {body})"


def _over_vector(found: re.Match[str]) -> str:
    """``j <- 0:n; sum(…)``, where the sum's argument is a vector because it holds j."""
    rest, index = found.string[found.end() :], found[1]
    sums = list(re.finditer(r"\b(sum|prod)\(", rest))
    end = partners(rest).get(sums[0].end() - 1) if len(sums) == 1 else None
    is_r = found[2] == "<-" or bool(re.search(r"\bchoose\(|<-", rest))
    if end is not None:
        before, body, after = rest[: sums[0].start()], rest[sums[0].end() : end], rest[end + 1 :]
        uses = [bool(re.search(rf"\b{index}\b", x)) for x in (before, body, after, found[3])]
        is_clear = is_r or re.fullmatch(f"{_OPERAND}:{_OPERAND}", found[3]) or "nchoosek" in rest
        if uses == [False, True, False, False] and not re.search(r"\b(?:min|max)\(", body):
            if not is_clear:
                raise InputError("R and MATLAB read this range differently; write (first):(last)")
            spell: Callable[..., str] = _in_r if is_r else _in_matlab
            return before + spell(sums[0][1], index, found[3], body) + after
    raise InputError(f"the vector {index} is read only in one sum or product, without min or max")
