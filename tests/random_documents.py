"""Papers with random tables and prose, written as LaTeX, PDF, HTML and docx."""

import html
import random
import re
import subprocess

import docx
from random_tables import Table, characters, random_table

SENTENCES = [
    "A consecutive-$k$-out-of-$n$:F system fails if and only if $k$ adjacent components fail.",
    "Such systems model oil pipelines, relay stations and street lights [3, 7].",
    "All computations were run on a 2.4 GHz processor with 16 GB of memory.",
    "For $n = 100$ and $p = 0.99$ the recursion takes less than 0.01 seconds.",
    "The circular case has been studied since 1982, and is treated in Section 4.",
    "Table 1 shows that longer systems are less reliable, as one would expect.",
    "We assume throughout that the components are independent and identically distributed.",
    "The gain is about 12\\% when $k$ rises from 2 to 3, and it is smaller afterwards.",
    "A designer who needs a reliability of 0.95 must therefore use better components.",
    "The method extends to unequal components with little change.",
]
TITLE = "On the reliability of consecutive systems"
SIGNS = {"\\times ": "×", "\\backslash": "\\", "\\%": "%", "\\dagger": "†"}

# Small TeX installations lack the package. This sets the text where the package does.
MULTIROW = r"""\newcommand\multirow[3]{%
\smash{\raisebox{\dimexpr(\normalbaselineskip-#1\normalbaselineskip)/2}{#3}}}
"""


def random_paper(seed):
    """A list of paragraphs and tables."""
    rng = random.Random(seed)

    def prose():
        return [
            " ".join(rng.sample(SENTENCES, rng.randint(3, 8))) for _ in range(rng.randint(1, 4))
        ]

    parts = prose()
    for _ in range(rng.choice([1, 1, 2])):
        parts += [random_table(rng), *prose()]
    return parts


def tables_of(paper):
    return [part for part in paper if isinstance(part, Table)]


def marked(cell):
    return cell.text + (f"$^{{{cell.mark}}}$" if cell.mark else "")


def latex_row(row, bar):
    texts = []
    for cell in row:
        text = marked(cell)
        if cell.down > 1:
            text = f"\\multirow{{{cell.down}}}{{*}}{{{text}}}"
        if cell.across > 1:
            text = f"\\multicolumn{{{cell.across}}}{{{'' if texts else bar}c{bar}}}{{{text}}}"
        texts.append(text)
    return " & ".join(texts) + r" \\"


def latex_table(table, rng, two_columns):
    bar = "|" if table.gridded else ""
    top, middle, bottom = [r"\hline"] * 3 if bar else [r"\toprule", r"\midrule", r"\bottomrule"]
    columns = bar + (rng.choice("ccrl") + bar) * table.width
    lines = [f"\\begin{{tabular}}{{{columns}}}", top]
    for row in table.head:
        lines.append(latex_row(row, bar))
        at = 1
        for cell in row:
            if cell.across > 1:
                rule = r"\cline" if bar else r"\cmidrule(lr)"
                lines.append(f"{rule}{{{at}-{at + cell.across - 1}}}")
            at += cell.across
    lines.append(middle)
    for number, row in enumerate(table.body):
        lines += [middle] * (number in table.rules) + [latex_row(row, bar)]
    lines += [bottom, r"\end{tabular}"]
    if table.footnote:
        lines.append(f"\\par\\smallskip{{\\footnotesize {table.footnote}}}")
    lines.insert(len(lines) if table.caption_below else 0, f"\\caption{{{table.caption}}}")
    name = "table*" if two_columns and characters(table) > 46 else "table"
    start = f"\\begin{{{name}}}[{rng.choice(['htbp', 'tp'])}]\\centering"
    size = r"\small" if characters(table) > 80 else rng.choice(["", r"\small"])
    return "\n".join([start + size, *lines, f"\\end{{{name}}}"])


def write_latex(paper, path, seed, two_columns=False):
    rng = random.Random(seed)
    parts = [
        f"\\documentclass[{'twocolumn' if two_columns else 'onecolumn'}]{{article}}",
        r"\usepackage{booktabs,multirow}" + rng.choice(["", r"\renewcommand\arraystretch{1.2}"]),
        r"\setlength\textwidth{500pt}\setlength\oddsidemargin{-15pt}",
        f"\\title{{{TITLE}}}\\author{{A. Author}}\\date{{}}",
        r"\begin{document}\maketitle\section{Numerical results}",
        *(latex_table(p, rng, two_columns) if isinstance(p, Table) else p for p in paper),
        r"\end{document}",
    ]
    path.write_text("\n\n".join(parts), encoding="utf-8")


def write_pdf(paper, path, seed, two_columns=False):
    source = path.with_suffix(".tex")
    write_latex(paper, source, seed, two_columns)
    (path.parent / "multirow.sty").write_text(MULTIROW)
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", source.name]
    subprocess.run(command, cwd=path.parent, check=True, capture_output=True, timeout=120)


def runs(text):
    """The text in pieces, each with its style: "i", "sup", "sub" or none."""
    for command, sign in SIGNS.items():
        text = text.replace(command, sign)
    for number, part in enumerate(text.split("$")):
        if number % 2 == 0:
            yield part, ""
            continue
        pattern = r"\^\{(?P<sup>.*?)\}|_(?P<sub>.)|(?P<i>[A-Za-z])|[^A-Za-z^_]+"
        for match in re.finditer(pattern, part.replace("-", "−").replace("×", "× ")):
            yield match[match.lastgroup or 0], match.lastgroup or ""


def html_text(text):
    pieces = ((html.escape(piece), style) for piece, style in runs(text))
    return "".join(f"<{style}>{piece}</{style}>" if style else piece for piece, style in pieces)


def html_rows(rows, tag, rules=()):
    for number, row in enumerate(rows):
        yield '<tr style="border-top: 1px solid">' if number in rules else "<tr>"
        for cell in row:
            spans = f' colspan="{cell.across}"' * (cell.across > 1)
            spans += f' rowspan="{cell.down}"' * (cell.down > 1)
            if not cell.covered:
                yield f"<{tag}{spans}>{html_text(marked(cell))}</{tag}>"
        yield "</tr>\n"


def write_html(paper, path, seed):
    rng = random.Random(seed)
    parts, number = [f'<!DOCTYPE html><html><meta charset="utf-8"><body><h1>{TITLE}</h1>'], 0
    for part in paper:
        if not isinstance(part, Table):
            parts.append(f"<p>{html_text(part)}</p>")
            continue
        number += 1
        caption = f"<b>Table {number}.</b> {html_text(part.caption)}"
        rows = "<thead>" + "".join(html_rows(part.head, rng.choice(["th", "td"]))) + "</thead>"
        rows += "<tbody>" + "".join(html_rows(part.body, "td", part.rules)) + "</tbody>"
        note = f"<p>{html_text(part.footnote)}</p>" if part.footnote else ""
        if part.caption_below:
            table = f"<table>{rows}</table>{note}"
            parts.append(f"<figure>{table}<figcaption>{caption}</figcaption></figure>")
        elif rng.random() < 0.5:
            parts.append(f"<table><caption>{caption}</caption>{rows}</table>{note}")
        else:
            parts.append(f"<p>{caption}</p><table>{rows}</table>{note}")
    path.write_text("\n".join([*parts, "</body></html>"]), encoding="utf-8")


def fill(paragraph, text):
    for piece, style in runs(text):
        font = paragraph.add_run(piece).font
        if style:
            setattr(font, {"i": "italic", "sup": "superscript", "sub": "subscript"}[style], True)


def docx_table(document, table):
    rows = table.head + table.body
    grid = document.add_table(len(rows), table.width, "Table Grid" if table.gridded else None)
    places = [row.cells for row in grid.rows]
    for number, row in enumerate(rows):
        at = 0
        for cell in row:
            place = places[number][at]
            if cell.across > 1 or cell.down > 1:
                place = place.merge(places[number + cell.down - 1][at + cell.across - 1])
            if cell.text:
                fill(place.paragraphs[0], marked(cell))
            at += cell.across
    if table.footnote:
        fill(document.add_paragraph(), table.footnote)


def write_docx(paper, path, seed):
    rng, document, number = random.Random(seed), docx.Document(), 0
    document.add_heading(TITLE)
    for part in paper:
        if not isinstance(part, Table):
            fill(document.add_paragraph(), part)
            continue
        number += 1
        if part.caption_below:
            docx_table(document, part)
        style = rng.choice(["Caption", None])
        fill(document.add_paragraph(style=style), f"Table {number}: {part.caption}")
        if not part.caption_below:
            docx_table(document, part)
    document.save(path)


WRITERS = {
    "paper.tex": write_latex,
    "one-column.pdf": write_pdf,
    "two-columns.pdf": lambda paper, path, seed: write_pdf(paper, path, seed, two_columns=True),
    "paper.html": write_html,
    "paper.docx": write_docx,
}
