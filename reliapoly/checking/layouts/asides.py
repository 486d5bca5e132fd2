"""The parts of a caption that are about something other than its own table."""

from __future__ import annotations

import re
from collections.abc import Callable

from reliapoly.checking.entries import Variant
from reliapoly.checking.surrounding_text import take_settings, take_variants
from reliapoly.reading import Cell

# A clause ends at a semicolon, a full stop or a bracket. Its own pairs of brackets stay inside it.
_IN_CLAUSE = r"(?:[^.;()]|\.(?! [A-Z])|\([^()]{0,80}\))"
_IN_PHRASE = r"(?:(?! (?:with|for|when|at|but|and) )[^.;,()]|\.(?=\d))"
_START = r"(?:^|(?<=[.;] )|(?<=\())"
_OTHER_TABLE = r"(?:\b(?:Tables?|Tab\.|Figures?|Figs?\.)|\bthe (?:next|previous|following) table)"
_PLACE = rf"(?:{_OTHER_TABLE}|\b(?:the )?(?:Sect?(?:ion|\.)|[Aa]ppendix|below|above|elsewhere)|\[)"
_SEE = rf"\b(?:[Ss]ee(?: also)?|[Cc]f\.|[Cc]ompare(?: with)?) {_PLACE}"
_SHOWN = "given|shown|listed|reported|treated|found|presented|tabulated"
_ASIDE = re.compile(
    "|".join(
        [
            rf"{_SEE}[^;(),]{{0,20}}? for (?!the (?:method|proof|definition)){_IN_CLAUSE}*",
            rf"(?:{_START}|(?<=, ))[Ff]or (?:[^.;,()]|\.\d){{1,80}}?,? {_SEE}[^.;()]*",
            rf"(?:(?<=[.;] )|(?<=\()){_IN_CLAUSE}{{1,120}}? "
            rf"(?:(?:(?:is|are|can be)(?: (?:{_SHOWN}))?|appears?) in {_OTHER_TABLE}"
            rf"|(?:is|are) (?:omitted|not (?:{_SHOWN}))){_IN_CLAUSE}*",
            rf"(?:(?<=[.;] )|(?<=\()){_OTHER_TABLE} ?\S{{0,12}} "
            rf"(?:gives|shows|lists|has|treats|reports) {_IN_CLAUSE}*",
            r"\b(?:[Uu]nlike|[Ii]n contrast (?:to|with)|[Aa]s opposed to|rather than|instead of"
            rf"|(?<=[,(])not|(?<=, )not|(?:but|and) not) (?:for |with )?{_IN_PHRASE}*",
        ]
    )
)
_LEFT_OVER = re.compile(r" ?\( ?\)|, ?(?=[,;)]|\.(?!\d)|$)")
_CLAUSE = re.compile(rf"{_IN_CLAUSE}+")
_POINTER = re.compile(rf"{_OTHER_TABLE}|\b(?:whereas|similar|analogous|likewise|elsewhere)")
_CONTRAST = re.compile(r"\b(?:compar\w+|versus|vs\.?|than|not|except|against)((?: \S+){1,4})")
_VERB = re.compile(r"\b(?:is|are|was|were|has|have|holds?|gives?|follows?|can|would|will|may)\b")
_OWN_FORM = re.compile(
    r"\b(?:is|are)(?: arranged| placed)? (?:an? )?(?:linear|circular|toroidal|(?:in|on|around) a)\b"
)
_LONGEST = 2000


def without_asides(text: str) -> tuple[str, list[str]]:
    """A text without the parts that point elsewhere or say what the table is not, and those parts.

    Examples
    --------
    >>> without_asides("R for k = 2 (cf. Table 2 for k = 3)")
    ('R for k = 2', ['cf. Table 2 for k = 3'])
    """
    asides = [x[0].strip(" .") for x in _ASIDE.finditer(text)] if len(text) <= _LONGEST else []
    return _LEFT_OVER.sub("", _ASIDE.sub("", text)) if asides else text, asides


def doubtful_clause(text: str, is_other: Callable[[Variant], bool] = bool) -> str:
    """A clause that gives a value or a form which may or may not be the table's own.

    ``is_other`` tells whether a form or a kind would change the system that the user gave.

    Examples
    --------
    >>> doubtful_clause("R for k = 2. The circular case is similar")
    'The circular case is similar'
    """
    clauses = [match[0].strip() for match in _CLAUSE.finditer(text[:_LONGEST])]
    clauses = [x for x in clauses if not re.fullmatch(rf"{_OTHER_TABLE} ?\S*", x)]
    # Where both forms are named, the headings choose.
    has_both = len({x.form for x in take_variants(text)[0]} - {""}) > 1
    for number, clause in enumerate(clauses):
        later = [clause] if number else re.findall(r"\(([^()]*)\)", clause)
        pointing = " ".join(filter(_POINTER.search, later))
        remarks = [x for x in later if _VERB.search(x) and not _OWN_FORM.search(x)]
        variants = take_variants(" ".join([*_CONTRAST.findall(clause), pointing, *remarks]))[0]
        if take_settings(Cell(pointing, ""))[0] or (not has_both and any(map(is_other, variants))):
            return clause
    return ""
