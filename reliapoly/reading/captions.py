"""How the caption of a table and the notes under it begin, in every format."""

import re

CONTINUED = re.compile(r"\b(?:continued|continues|cont['’]?d|cont\.)", re.IGNORECASE)
# "Table 2 shows" and "Table 2, however," begin a sentence and not a caption.
CAPTION = re.compile(
    r"""(?i:table|tab\.|tabelle|tableau|tabla|tabella|tabela|t\ able)\s?
    (?P<number>(?:[A-Z]\.?)?\d{1,4}(?:[.-]\d{1,3})*+[a-z]?|[IVXL]{1,7}|(?<=\s)[A-Z])(?!\w)
    (?: \s*+[:.|—–-]++(?!(?<=[.-])\d)\s*+
      | $
      | \s++(?=continue|cont['’]?d|cont\b|(?![a-z]{2,}\b)[\w(\["“$\\])
      | (?=[\^*†]|\([a-h]\)(?!\ [a-z]{2,}\b|[,;]|\.$)) )""",
    re.VERBOSE,
)
NOTE = re.compile(r"[*∗†‡§¶⋆]|(?:Notes?|Sources?|N\.?B|Abbreviations?)\b")


def split_label(text: str) -> tuple[str, str]:
    """A caption's label, which is empty if it has none, and its text.

    Examples
    --------
    >>> split_label("TABLE 2. Values for k = 3"), split_label("Table 2 contains R.")
    (('Table 2', 'Values for k = 3'), ('', 'Table 2 contains R.'))
    """
    match = CAPTION.match(text)
    return (f"Table {match['number']}", text[match.end() :]) if match else ("", text)
