"""PDFs for tests: random papers for pdflatex with the cells that they print, and tiny files."""

import random
import subprocess
import zlib
from dataclasses import dataclass

PROSE = (
    "We study a line of $n$ parts, where $k$ failures in a row are fatal. For $p = 0.9$ and 10 "
    "parts the reliability is 0.9197, as Table~1 shows; see also [3] and the 2 later surveys. "
    "Such systems model pipelines, relay stations and vacuum pumps in an accelerator. "
)
DISPLAYS = [
    r"\begin{equation} R(n) = p R(n-1) + p q R(n-2) \end{equation}",
    r"\[ R(n) = \sum_{j=0}^{n} \binom{n-j+1}{j} q^j p^{n-j} \]",
    r"\begin{equation} G(z) = \frac{1 + qz}{1 - pz - pqz^2} \end{equation}",
    r"\[ M = \begin{pmatrix} 1 & 1 & 0 \\ 1 & 0 & 1 \\ 0 & 0 & 2 \end{pmatrix} \]",
]
FONTS = ["", r"\renewcommand\familydefault{\sfdefault}", r"\usepackage[T1]{fontenc}"]


@dataclass
class Table:
    latex: str
    caption: str
    rows: list[list[str]]
    """The filled cells of each row, without spaces, a span of 2 as <2> and a mark as [a]."""
    labels: list[str]
    """The labels of blocks, which may stand in any row of theirs."""


def _entry(draw, form):
    digits = f"{draw.uniform(0.1, 0.99):.4f}"
    if form == "power":
        power = draw.randint(2, 14)
        return rf"${digits[3]}.{digits[4:]}\times10^{{-{power}}}$", (
            f"{digits[3]}.{digits[4:]}×10^−{power}"
        )
    if form == "fraction":
        return rf"$\frac{{{digits[4:]}}}{{128}}$", f"{digits[4:]}/128"
    if form == "whole":
        return (str(draw.randint(1, 10 ** draw.randint(1, 5))),) * 2
    if form == "marked" and draw.random() < 0.3:
        mark = draw.choice("ab1")
        return rf"{digits}\textsuperscript{{{mark}}}", f"{digits}[{mark}]"
    return draw.choice(["%s"] * 6 + [r"\textbf{%s}", "$%s$", r"\underline{%s}"]) % digits, digits


def random_table(draw, narrow, may_break):
    form = draw.choice(["plain", "plain", "marked", "power", "whole", "fraction"])
    shape = draw.choice(["flat", "blocks", "centred", "panels", "groups", "cross"])
    style = draw.choice(["booktabs", "grid", "lines", "none"])
    place = draw.choice(["float"] * 6 + ["long", "sideways"] * may_break)
    wide = shape == "groups" and narrow
    width = draw.choice([4, 6]) if shape == "groups" else draw.randint(1, 2 if narrow else 4)
    width = min(width, 4) if form == "power" else width
    top, middle, bottom = {
        "booktabs": (r"\toprule", r"\midrule", r"\bottomrule"),
        "none": ("", "", ""),
    }.get(style, (r"\hline",) * 3)
    labelled = shape in ("flat", "blocks", "centred")
    left = ["k", "n"] if labelled else ["n"]
    names = [f"0.{5 + j}" if shape == "cross" else f"R_{j + 1}" for j in range(width)]
    head, rows, labels = [], [], []
    if shape == "groups":
        half = width // 2
        head.append("&" + "&".join(rf"\multicolumn{{{half}}}{{c}}{{$k={k}$}}" for k in (2, 3)))
        head[-1] += r"\\"
        if style == "booktabs":
            head.append(rf"\cmidrule(lr){{2-{half + 1}}}\cmidrule(lr){{{half + 2}-{width + 1}}}")
        elif style != "none":
            head.append(rf"\cline{{2-{width + 1}}}")
        rows.append([f"k={k}<{half}>" for k in (2, 3)])
    head.append("&".join(f"${name}$" for name in left + names) + r"\\" + middle)
    rows.append(left + names)
    body, height = [], draw.randint(25, 35) if place == "long" else draw.randint(2, 4)
    for k in 2, 3:
        if shape == "panels":
            body.append(rf"\multicolumn{{{width + 1}}}{{{draw.choice('lc')}}}{{$k={k}$}}\\")
            rows.append([])
            labels.append(f"k={k}")
        for i in range(height):
            cells = [_entry(draw, form) for _ in names]
            start = [(str(5 * i + 10),) * 2]
            if labelled:
                label = str(k) if shape == "flat" or i == 0 else ""
                if shape == "centred" and label and place != "long":
                    labels.append(label)
                    lowered = rf"{(1 - height) / 2}\normalbaselineskip"
                    start.insert(0, (rf"\raisebox{{{lowered}}}[0pt][0pt]{{{k}}}", ""))
                else:
                    start.insert(0, (label, label))
            body.append("&".join(cell for cell, _ in start + cells) + r"\\")
            if style == "grid" and shape != "centred" and i < height - 1:
                body.append(r"\hline")
            rows.append([text for _, text in start + cells if text])
        body.append(bottom if k == 3 else middle)
    bar = "|" * (style == "grid")
    columns = bar + "".join(draw.choice("lcr") + bar for _ in left + names)
    caption = draw.choice(
        ["Reliability", "Values for $p = 0.9$.", "Exact values of the system " + "and more " * 12]
    )
    setting = draw.choice(["", "", r"\small", r"\footnotesize"]) + draw.choice(
        ["", "", r"\renewcommand\arraystretch{1.3}", r"\setlength\tabcolsep{3pt}"]
    )
    if form == "fraction":
        setting += r"\renewcommand\arraystretch{1.4}"
    head, body, title = top + " " + "\n".join(head), "\n".join(body), rf"\caption{{{caption}}}"
    if place == "long":
        again = draw.choice(["", head, r"\caption[]{(continued)}\\" + head])
        first = rf"{title}\\ {head} \endfirsthead {again} \endhead"
        latex = rf"{{{setting} \begin{{longtable}}{{{columns}}} {first} {body} \end{{longtable}}}}"
    else:
        parts = [title, rf"\begin{{tabular}}{{{columns}}} {head} {body} \end{{tabular}}"]
        draw.shuffle(parts)
        name = "sidewaystable" if place == "sideways" else "table" + "*" * wide
        option = "[htbp]" * (name == "table")
        latex = rf"\begin{{{name}}}{option}\centering{setting} {' '.join(parts)} \end{{{name}}}"
    return Table(latex, caption, rows, labels)


def random_paper(seed, tables=4, paragraphs=2):
    """The source of a paper, its tables in order, and the number of its displayed formulas."""
    draw = random.Random(seed)
    narrow = seed % 2 == 1
    kind = draw.choice(["article", "article", "amsart", "report"])
    options = f"{draw.choice([10, 11, 12])}pt" + ",twocolumn" * narrow
    lines = [
        rf"\documentclass[{options}]{{{kind}}}\usepackage{{amsmath,booktabs,longtable,rotating}}",
        draw.choice(FONTS),
        r"\usepackage[margin=2cm]{geometry}" * (narrow or draw.random() < 0.5),
        draw.choice(["", r"\usepackage[labelsep=newline,font=small]{caption}", ""]),
        r"\renewcommand\thetable{\Roman{table}}" * (draw.random() < 0.2),
        r"\begin{document}\title{Runs of failures}\author{A. Author}\maketitle",
    ]
    made, formulas = [], 0
    for _ in range(tables):
        lines.append(r"\section{Numerical results}" * (draw.random() < 0.5))
        for _ in range(draw.randint(0, paragraphs)):
            display = draw.choice([*DISPLAYS, "", ""])
            formulas += bool(display)
            lines.append(PROSE * draw.randint(1, 3) + display + PROSE + "\n")
        made.append(random_table(draw, narrow, not narrow))
        lines.append(made[-1].latex + "\n")
    return "\n".join([*lines, r"\end{document}"]), made, formulas


def compiled(source, folder):
    """The PDF of a LaTeX source. A long table needs two runs to settle its widths."""
    (folder / "paper.tex").write_text(source)
    for _ in range(1 + (r"\begin{longtable}" in source)):
        command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper.tex"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=120)
    return (folder / "paper.pdf").read_bytes()


def shown(draft):
    """The filled cells of a table that was read, in the form of ``Table.rows``."""
    return [
        [
            cell.text.replace(" ", "")
            + f"<{cell.columns}>" * (cell.columns > 1)
            + f"[{cell.marks}]" * bool(cell.marks)
            for cell in row
            if cell.text
        ]
        for row in draft.rows
    ]


def differences(document, tables):
    """What a reading has wrong about the tables of a random paper."""
    wrong = [f"{passage}" for passage in document.unread]
    left = list(document.tables)
    for table in tables:
        draft = next(
            (
                d
                for d in left
                if table.rows[-1][-1] in shown(d)[-1] and len(d.rows) == len(table.rows)
            ),
            None,
        )
        if draft is None:
            wrong.append(f"no table ends in {table.rows[-1]} after {len(table.rows)} rows")
            continue
        left.remove(draft)
        rows, labels = shown(draft), []
        for row, expected in zip(rows, table.rows, strict=True):
            if len(row) == len(expected) + 1:
                labels.append(row.pop(0).partition("<")[0])
        wrong += [f"{a} for {b}" for a, b in zip(rows, table.rows, strict=True) if a != b]
        if labels != table.labels:
            wrong.append(f"labels {labels} for {table.labels}")
        if draft.caption.replace(" ", "").rstrip(".") != "".join(
            table.caption.replace("$", "").split()
        ).rstrip("."):
            wrong.append(f"caption {draft.caption!r} for {table.caption!r}")
    return wrong + [f"another table: {shown(draft)[:3]}" for draft in left]


def tiny_pdf(*pages, trailer=b"", packed=False):
    """A PDF with these content streams. /F is Helvetica, and /I a picture."""
    kids = b" ".join(b"%d 0 R" % (5 + 2 * i) for i in range(len(pages)))
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Count %d/Kids[%s]>>" % (len(pages), kids),
        b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
        b"<</Subtype/Image/Width 1/Height 1/BitsPerComponent 8/ColorSpace/DeviceGray/Length 1>>"
        b"\nstream\nx\nendstream",
    ]
    for content in pages:
        content = zlib.compress(content) if packed else content
        objects += [
            b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Contents %d 0 R" % (len(objects) + 2)
            + b"/Resources<</Font<</F 3 0 R>>/XObject<</I 4 0 R>>>>>>",
            b"<</Length %d%s>>\nstream\n%s\nendstream"
            % (len(content), b"/Filter/FlateDecode" * packed, content),
        ]
    data, places = b"%PDF-1.4\n", b""
    for number, body in enumerate(objects, 1):
        places += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    size = len(objects) + 1
    table = b"xref\n0 %d\n0000000000 65535 f \n%s" % (size, places)
    end = b"trailer\n<</Size %d/Root 1 0 R%s>>\nstartxref\n%d\n%%%%EOF\n"
    return data + table + end % (size, trailer, len(data))


def text_at(x, y, text, size=10):
    return b"BT /F %d Tf %d %d Td (%s) Tj ET\n" % (size, x, y, text.encode())
