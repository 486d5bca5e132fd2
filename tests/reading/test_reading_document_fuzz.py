"""Damaged documents give a result or a deliberate error, within a cap on memory and time."""

import os
import random
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from sample_documents import ods, ods_cell, ods_row, run, word, word_cell, word_table, xls

from reliapoly.errors import ReliapolyError
from reliapoly.reading import read_document

LATEX = r"""\documentclass{article}\newcommand{\b}[2][1]{\textbf{#2}#1}\def\z#1{0.#1}\let\y\z
\newif\ifx\xtrue\sisetup{round-mode=places,round-precision=3}\newcolumntype{T}[1]{S[#1]}
\newenvironment{t}{\begin{table}}{\end{table}}\begin{document}\[ \begin{pmatrix}1&2\end{pmatrix} \]
\begin{t}\caption{A $k=2$}\subfloat[b]{\begin{tabular}{c*{2}{T{round-mode=figures}}}\toprule
\multirow{-2}{*}{\b{3}} & \multicolumn{2}{c}{\y{9}\tnote{a}} \\[2pt] \cmidrule(lr){2-3} % c
\ifx 1\else 2\fi & 0.12345e-3 & \num[exponent-mode=fixed]{12.5}\footnote{x} \end{tabular}}\end{t}
\begin{longtblr}[caption={B}]{colspec={cQ[si={a}]},cell{1}{1}={r=2}{c},hline{1-2}={}}
\SetCell[c=2]{c} $0.9^{4}82$ & \\ \verb|x| & 2.8(-3) \end{longtblr}\captionof{table}{C}
\begin{comment} x \end{comment}\iffalse\input{a}\fi\setcounter{table}{3}\end{document}"""
HTML = """<html><style>.a{display:none}</style><p>Table 1</p><p>Title \\[x\\]</p><table><caption>C
</caption><thead><tr><th rowspan="2" style="border-top:1px">n</th><th colspan="2">R<sub>L</sub></th>
</tr></thead><tr><td class="a">1</td><td><math><mfrac><mn>1</mn><mn>2</mn></mfrac></math></td>
<td>3</td><td><img src="x">
<table><tr><td>0.123<sup>2</sup></td></tr></table></td></tr></table><pre>1</pre>"""
WORD = f"<w:p>{run('Table 1')}<w:r><w:drawing/></w:r></w:p>" + word_table(
    word_cell("n", '<w:vMerge w:val="restart"/>') + word_cell("R", '<w:gridSpan w:val="2"/>'),
    word_cell("9", "<w:vMerge/>") + word_cell(run("10") + run("3", '<w:position w:val="6"/>')),
)
ODS = ods_row(
    ods_cell("0.50", 'office:value-type="float" office:value="0.5" table:number-rows-spanned="2"')
    + ods_cell(
        '1<text:span text:style-name="up">2</text:span>', 'table:number-columns-repeated="2"'
    ),
    repeats=3,
)
TOKENS = re.compile(r"\\[a-zA-Z]+|<[^<>]*>|\d+|.", re.DOTALL)
NUMBERS = ["0", "1", "7", "-1", "", "999999999", "9" * 5000, "1e999", "nan", "²"]


def shuffled(text, chance):
    tokens = TOKENS.findall(text)
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(tokens) + 1), chance.randrange(len(tokens) + 1)
        piece = tokens[other : other + chance.randint(0, 6)] * chance.choice([1, 1, 1, 2, 60])
        tokens[at : at + chance.randint(0, 2)] = piece
    return "".join(tokens)


def renumbered(text, chance):
    return re.sub(
        r"\d+", lambda n: chance.choice(NUMBERS) if chance.random() < 0.08 else n[0], text
    )


def flipped(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(min(len(data), chance.choice([80, 2200, len(data)])))
        data[chance.choice([at, -1 - at])] = chance.choice([0, 1, 255, chance.randrange(256)])
    return bytes(data)


def damaged(seed):
    chance = random.Random(seed)
    change = chance.choice([shuffled, shuffled, renumbered])
    return chance.choice(
        [
            *[lambda: change(LATEX, chance).encode()] * 3,
            lambda: change(HTML, chance).encode(),
            lambda: word(change(WORD, chance)),
            lambda: ods(change(ODS, chance)),
            lambda: flipped(xls(), chance),
            lambda: flipped(chance.choice([word(WORD), ods(ODS)]), chance),
        ]
    )()


def read_damaged(seed):
    with suppress(ReliapolyError):
        for grid in read_document(damaged(seed)).tables:
            assert not grid.positional or len(set(map(len, grid.rows))) == 1
            for cell in (cell for row in grid.rows[:20] for cell in row[:20]):
                with suppress(ReliapolyError):
                    grid.number(cell)


def test_the_samples_are_sound_and_a_little_damage_is_survived():
    samples = LATEX.encode(), HTML.encode(), word(WORD), ods(ODS)
    assert [len(read_document(data).tables) for data in samples] == [2, 1, 1, 1]
    for seed in range(60):
        read_damaged(seed)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
def test_much_damage_is_survived_under_caps():
    paths = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, __file__, "0", "10000"], check=True, env=environment)


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    for seed in range(*map(int, sys.argv[1:])):
        # The signal ends the process once one document has taken ten seconds of processor time.
        signal.setitimer(signal.ITIMER_PROF, 10)
        try:
            read_damaged(seed)
        except BaseException:
            print("seed", seed)
            raise
