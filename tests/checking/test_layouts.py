"""An entry means the sum of all that stands over it, beside it and in the caption."""

import functools
import itertools
import random
from fractions import Fraction

import enumeration
import numpy as np
import pytest

import reliapoly as rp
from reliapoly.checking.entries import Arrangement
from reliapoly.checking.headings import Vocabulary
from reliapoly.checking.layouts import find_entries
from reliapoly.reading import Cell, Grid

RUNS = "consecutive-k-out-of-n:F"


@functools.cache
def exact(quantity, k, n, p, name=RUNS):
    system = rp.system(name).subs(k=k, n=n)
    value = enumeration.reliability(system, np.full(system.shape, Fraction(p)))
    return value if quantity == "R" else 1 - value


def filled(template):
    """Put the value from enumeration for each <R k n p>. A last word varies it."""

    def value(text):
        quantity, k, n, p, *how = text.split()
        name = {"c": f"circular {RUNS}", "G": RUNS[:-1] + "G"}.get("".join(how), RUNS)
        factor = 100 if how == ["%"] else 1
        return f"{float(factor * exact(quantity, int(k), int(n), p, name)):.6f}"

    first, *rest = template.split("<")
    return first + "".join(value(x) + after for x, after in (part.split(">") for part in rest))


LAYOUTS = {
    "levels, from the left": ",k=2,,k=3,\nn,p=0.8,p=0.9,p=0.7,p=0.9\n"
    "5,<R 2 5 .8>,<R 2 5 .9>,<R 3 5 .7>,<R 3 5 .9>",
    "levels, centred": ",,p=0.8,,,p=0.9,\nk,R,F,Exact,R,F,Exact\n"
    "2,<R 2 5 .8>,<F 2 5 .8>,<R 2 5 .8>,<R 2 5 .9>,<F 2 5 .9>,<R 2 5 .9>\nn = 5",
    "a name over numbers": "k,n,p,\n,,0.8,0.9\n2,5,<R 2 5 .8>,<R 2 5 .9>",
    "a corner": "Unreliability for k = 2\nn \\ p,0.8,0.9\n5,<F 2 5 .8>,<F 2 5 .9>",
    "the name at the first number": "k,n,p=0.8,0.9\n2,5,<R 2 5 .8>,<R 2 5 .9>",
    "F over exact": "k,n,p,Unreliability,\n,,,Approx.,Exact\n2,5,0.8,0.1,<F 2 5 .8>",
    "exact under a title": "Failure probability of the system\nk,n,p,Exact\n2,5,0.8,<F 2 5 .8>",
    "a scale in the title": "Reliability (%) for k = 2\nn,p=0.8,p=0.9\n5,<R 2 5 .8 %>,<R 2 5 .9 %>",
    "panels": "n,p,R\nk = 2\n5,0.8,<R 2 5 .8>\n,k = 3,\n5,0.8,<R 3 5 .8>",
    "nested panels": "n,R\nk = 2\np = 0.8\n5,<R 2 5 .8>\np = 0.9\n5,<R 2 5 .9>",
    "panels of forms": "k,n,p,R\n(a) Circular\n2,5,0.8,<R 2 5 .8 c>\n(b) Linear\n"
    "2,5,0.8,<R 2 5 .8>",
    "panels of quantities": "k,n,p=0.8\nReliability\n2,5,<R 2 5 .8>\nUnreliability\n2,5,<F 2 5 .8>",
    "forms as subscripts": "k,n,p,R_L,R_C\n2,5,0.8,<R 2 5 .8>,<R 2 5 .8 c>",
    "names as headings": "n,p,consecutive-2-out-of-n:F,consecutive-3-out-of-n:G\n"
    "5,0.8,<R 2 5 .8>,<R 3 5 .8 G>",
    "numbered rows": "No.,Number of components,k,p,R\n1,5,2,0.8,<R 2 5 .8>",
    "panels of p and q": "n,k,R\np = 0.8\n5,2,<R 2 5 .8>\nq = 0.1\n5,2,<R 2 5 .9>",
    "kinds": "k,n,p,R (:F),R (:G)\n2,5,0.8,<R 2 5 .8>,<R 2 5 .8 G>",
    "a name in the title": "The circular consecutive-3-out-of-n:F system\nn,p,R\n"
    "5,0.8,<R 3 5 .8 c>",
    "forms beside the rows": "Type,k,n,p,R\nLinear,2,5,0.8,<R 2 5 .8>\n"
    "Circular,2,5,0.8,<R 2 5 .8 c>\n,2,6,0.8,<R 2 6 .8 c>",
    "side by side": "p = 0.8\nk=2,,k=3,\nn,R,n,R\n5,<R 2 5 .8>,6,<R 3 6 .8>\n6,<R 2 6 .8>,,",
    "a shared stub": "k,p,n,R,n,R\n2,0.8,5,<R 2 5 .8>,7,<R 2 7 .8>\n,,6,<R 2 6 .8>,8,<R 2 8 .8>",
    "stacked": "k,n,p=0.7,p=0.8\n2,5,<R 2 5 .7>,<R 2 5 .8>\n,,p=0.9,\n2,5,<R 2 5 .9>,",
    "transposed twice": "p = 0.8\nk,2,,3,\nn,5,6,5,6\nR,<R 2 5 .8>,<R 2 6 .8>,<R 3 5 .8>,"
    "<R 3 6 .8>\nn,7,8,7,8\nF,<F 2 7 .8>,<F 2 8 .8>,<F 3 7 .8>,<F 3 8 .8>",
    "values beside the rows": "p = 0.8\nn,5,6\nk = 2,<R 2 5 .8>,<R 2 6 .8>",
    "quantities beside the rows": "k,n,,p=0.8\n2,5,R,<R 2 5 .8>\n,,F,<F 2 5 .8>",
    "pairs over the columns": "p\t(n,k) = (5,2)\t(n,k) = (6,3)\n0.8\t<R 2 5 .8>\t<R 3 6 .8>",
    "labels at the bottom": "k,n,p,R\n,5,0.8,<R 2 5 .8>\n2,6,0.8,<R 2 6 .8>\n"
    ",5,0.8,<R 3 5 .8>\n,6,0.8,<R 3 6 .8>\n3,7,0.8,<R 3 7 .8>",
    "a block over a page break": "k,n,p,R\n2,5,0.8,<R 2 5 .8>\n,6,0.8,<R 2 6 .8>\nk,n,p,R\n"
    ",7,0.8,<R 2 7 .8>\n3,5,0.8,<R 3 5 .8>\n,6,0.8,<R 3 6 .8>\n4,7,0.8,<R 4 7 .8>",
    "a label in a row with no entry": "k,n,p,R,Note\n2,5,0.8,<R 2 5 .8>,\n3,5,0.8,,slow\n"
    ",6,0.8,<R 3 6 .8>,",
    "ditto marks": "k\tn\tp\tR\n2\t5\t0.8\t<R 2 5 .8>\n〃\t6\t〃\t<R 2 6 .8>",
    "pasted levels": "Table 2. Reliability\nk=2 k=3\nn p=0.8 p=0.9 p=0.8 p=0.9\n"
    "5 <R 2 5 .8> <R 2 5 .9> <R 3 5 .8> <R 3 5 .9>",
    "pasted blocks": "k n p R\n2 5 0.8 <R 2 5 .8>\n6 0.8 <R 2 6 .8>\n0.9 <R 2 6 .9>",
    "pasted and transposed": "k = 2, p = 0.8\nn 5 6\nR <R 2 5 .8> <R 2 6 .8>\n"
    "1 - R <F 2 5 .8> <F 2 6 .8>",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_needs_no_option(name):
    report = rp.check(filled(LAYOUTS[name]) + "\n", system=RUNS)
    assert [claim.verdict for claim in report.claims] == ["confirmed"] * LAYOUTS[name].count("<")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("levels, from the left", "'k=3' is taken to stand over columns 4 to 5"),
        ("kinds", "the system is taken to be consecutive-k-out-of-n:G"),
        ("a name over numbers", "nothing names the quantity, so it is taken to be R"),
        ("labels at the bottom", "the last row of its block"),
    ],
)
def test_what_is_inferred_is_noted(name, note):
    assert note in " ".join(rp.check(filled(LAYOUTS[name]) + "\n", system=RUNS).notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("p = 0.9\nk,n,R\n2,5,0.9", {"q": 0.2}, "by the options p is 0.8"),
        ("k,n,p,R\n3,5,0.9,0.9", {"fix": {"k": 2}}, "by the options k is 2"),
        ("k,n,p,R\n3,5,0.9,0.9", {"system": "consecutive-2-out-of-n:F"}, "k is 2"),
        ("Table: For k = 2\n\n|k|n|p|R|\n|-|-|-|-|\n|3|5|0.9|0.9|", {}, "k is 3 by .* but 2 by"),
        ("Circular systems\n,,,Linear\nk,n,p,R\n2,5,0.9,0.9", {}, "both linear and circular"),
        ("Errors of the reliability\nk,n,p=0.8\n2,5,0.1", {}, "does not make clear"),
        ("Unreliability\nk,n,p=0.8\n2,5,0.1", {"quantity": "R"}, "speaks of F"),
        ("k = 2\nk,n,p,R\n3,5,0.9,0.9", {}, "k is 3 by .* but 2 by line 1"),
        ("n,p,R\nk = 2\n5,0.9,0.9\nRuns of three\n5,0.9,0.8", {}, "three', is not understood"),
        ("n,p,R\nk = 2\n5,0.9,0.9\nk = 3 or 4\n6,0.9,0.8", {}, "does not give k"),
        ("k,n,p,R\n2,5,0.9,0.9\n,,,0.8", {}, "nothing tells this entry from line 2"),
        ("k,n,0.8,0.9\n2,5,0.9,0.9", {}, "which parameter"),
        ("k,n \\ p,0.8\n2,5,0.9", {"columns": "q"}, "by --columns of q"),
        ("n,p,R\n5,0.9,0.9\nk = 2\n5,0.9,0.9\nk = 3", {}, "k is 2 by line 3, but 3 by line 5"),
        (
            "k,n,p,R\n,5,.9,.9\n2,6,.9,.9\n,7,.9,.9\n3,8,.9,.9\n,9,.9,.9\n,10,.9,.9\n4,11,.9,.9\n,12,.9,.9",
            {},
            "which rows",
        ),
        (",,k=2,k=3,,\nn,p=.5,p=.6,p=.7,p=.8,p=.9\n5,.1,.1,.1,.1,.1", {}, "which columns"),
        ("n,5,6\nR,0.9,0.9\nCost,1,2\nMass,1,2", {"p": 0.9, "fix": {"k": 2}}, "'Cost', 'Mass'"),
        ("(n,k)\tp\tR\n(5,2,1)\t0.9\t0.9", {}, "one value for each of n, k"),
    ],
)
def test_conflicts_and_double_readings_are_refused(text, options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.check(text + "\n", **{"system": RUNS, **options})


def test_options_fill_in_and_may_repeat_the_table():
    text = filled("k,n,q=0.2\n2,5,<F 2 5 .8>\n")
    report = rp.check(text, system=RUNS, fix={"k": 2}, p=0.8, quantity="F")
    assert [claim.verdict for claim in report.claims] == ["confirmed"]


def captioned(caption, ring=False):
    value = "0.8397" if ring else "0.8653"  # These are for k = 2, n = 5 and p = 0.8.
    table = rf"\begin{{tabular}}{{ccc}} n & p & R \\ 5 & 0.8 & {value} \end{{tabular}}"
    return rf"\begin{{table}}\caption{{{caption}}}{table}\end{{table}}" + "\n"


@pytest.mark.parametrize(
    ("caption", "ring"),
    [
        ("Values for $k=2$. The circular case is in Table 2.", False),
        ("Values for $k=2$; results for $k=3$ are given in Table 4.", False),
        ("Values for $k=2$. Table 5 gives the circular case.", False),
        ("Values for $k=2$ (cf. Table 2 for $k=3$).", False),
        ("Values for $k=2$. For the circular case see below.", False),
        ("Values for $k=2$, unlike the circular system.", False),
        ("Values for $k=2$. The circular case is not shown.", False),
        ("The circular, not the linear system, with $k=2$.", True),
        ("The circular rather than the linear system with $k=2$.", True),
        ("As Table 2, but for the circular system with $k=2$.", True),
        ("The circular system (see Section 3) with $k=2$.", True),
        ("For the circular system with $k=2$. See Table 1 for the linear one.", True),
        ("Values for $k=2$. The components are arranged in a circle.", True),
        ("Values for $k=2$. Circular system.", True),
        ("Reliability of a ring with $k=2$.", True),
        ("The cyclic system with $k=2$.", True),
        ("The circular system of Table 2 in [3], $k=2$.", True),
    ],
)
def test_what_a_caption_says_of_other_tables_is_not_applied(caption, ring):
    assert rp.check(captioned(caption, ring), system=RUNS).exit_status == 0


@pytest.mark.parametrize(
    "clause",
    [" compared with the circular system", ". A circular one is worse", "; it holds for :G too"],
)
def test_a_caption_in_doubt_is_refused_and_can_be_skipped(clause):
    text = captioned(f"Values for $k=2${clause}")
    with pytest.raises(rp.InputError, match=r"not clear whether .* caption=skip"):
        rp.check(text, system=RUNS)
    assert rp.check(text, system=RUNS, headings={"caption": "skip"}, fix={"k": 2}).exit_status == 0


@pytest.mark.parametrize("numbering", ["(a)", "a)", "(A)", "(f)", "(ii)", "Panel A:"])
def test_the_letter_of_a_panel_names_no_quantity(numbering):
    text = filled(f"Reliability\nn,p=0.8,p=0.9\n{numbering} k = 2,,\n5,<R 2 5 .8>,<R 2 5 .9>\n")
    assert rp.check(text, system=RUNS).totals["confirmed"] == 2


def random_table(rng):
    """A grid whose entries are all different, and what each of them means."""
    values = {
        "k": rng.sample(["2", "3", "4"], rng.randint(1, 3)),
        "n": rng.sample(["10", "20", "30", "50"], rng.randint(2, 4)),
        "p": rng.sample(["0.7", "0.8", "0.9"], rng.randint(1, 3)),
        "quantity": rng.sample(["R", "F"], rng.randint(1, 2)),
        "form": rng.sample(["Linear", "Circular"], rng.randint(1, 2)),
    }
    places = {"caption": [], "panel": [], "over": [], "beside": []}
    for name in rng.sample(list(values), len(values)):
        values[name].sort()
        choices = ["over", "beside", "panel" if len(values[name]) > 1 else "caption"]
        places[rng.choice(choices)].append(name)
    if not places["over"] or not {"k", "n", "p"} & {*places["beside"]}:
        return random_table(rng)
    over, beside = places["over"], places["beside"]
    has_spans, position = rng.random() < 0.5, rng.choice([0, 0.5, 1])

    def text(name, value):
        return f"{name} = {value}" if len(name) == 1 else value

    def runs(keys, depth):
        start = 0
        for key, group in itertools.groupby(keys, lambda key: key[: depth + 1]):
            size = len(list(group))
            yield key[-1], start, size
            start += size

    columns = list(itertools.product(*(values[name] for name in over)))
    lines = list(itertools.product(*(values[name] for name in beside)))
    width, rows, meanings = len(beside) + len(columns), [], {}
    for depth, name in enumerate(over):
        row = [Cell("", "")] * width
        for value, start, size in runs(columns, depth):
            at = len(beside) + start + (0 if has_spans else rng.choice([0, (size - 1) // 2]))
            row[at] = Cell(text(name, value), "", columns=size if has_spans else 1)
        rows.append(row)
    rows[-1][: len(beside)] = [Cell(name * (len(name) == 1), "") for name in beside]
    for panel in itertools.product(*(values[name] for name in places["panel"])):
        if panel:
            title = ", ".join(map(text, places["panel"], panel))
            rows.append([Cell(title, "")] + [Cell("", "")] * (width - 1))
        body = [[Cell("", "")] * width for _ in lines]
        for depth in range(len(beside)):
            for value, start, size in runs(lines, depth):
                body[start + int(position * (size - 1))][depth] = Cell(value, "")
        for (i, line), (j, column) in itertools.product(enumerate(lines), enumerate(columns)):
            entry = f"0.{len(meanings):04}"
            body[i][len(beside) + j] = Cell(entry, "")
            meanings[entry] = {name: values[name][0] for name in places["caption"]} | dict(
                zip([*places["panel"], *beside, *over], panel + line + column, strict=True)
            )
        rows += body
    caption = ", ".join(text(name, values[name][0]) for name in places["caption"])
    return Grid("table", tuple(map(tuple, rows)), ".", caption=caption), meanings


@pytest.mark.parametrize("count", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_each_entry_of_a_random_layout_gets_its_meaning(count):
    for seed in range(count):
        grid, meanings = random_table(random.Random(seed))
        reading = find_entries(grid, Vocabulary("kn", {}), Arrangement(rp.system(RUNS)))
        found = {
            entry.cell.text: {name: cell.text for name, (cell, _) in entry.parameters.items()}
            | {"quantity": entry.column.meaning, "form": entry.variant.form.title()}
            for entry in reading.entries
        }
        assert found == meanings, seed


@pytest.mark.parametrize("ending", ["csv", "md", "tex", "txt", "json"])
@pytest.mark.parametrize(
    ("name", "options", "claims"),
    [
        (RUNS, "--over n=4,9 --over k=2 --q 1/3", 4),
        (RUNS, "--over n=4,9 --over k=2,3 --p 0.9-0.01*i --columns k --quantity F", 4),
        (RUNS, "--over n=4 --over k=2 --over q=1e-9,0.25,1/3 --columns q --quantity R", 3),
        (RUNS, "--over n=4,9 --over k=2,3 --columns n --quantity states", 4),
        (RUNS, "--over n=4,5 --over k=2 --over j=0..2 --columns j", 6),
        (RUNS, "--over n=4,5 --over k=2 --over j=0..2 --columns n", 6),
        (RUNS, "--over n=4,5 --over k=2 --over j=1..2 --columns j", 4),
        ("consecutive-2-out-of-n:G", "--over n=1,2 --over j=0..1 --columns j", 4),
        (RUNS, "--over n=4,9 --over k=2,3 --columns n --quantity mttf", 4),
        ("circular consecutive-2-out-of-n:G", "--over n=3 --columns j --quantity failed", 4),
        ("(k,k)/(n,n)", "--over n=4,5 --over k=2 --p 0.7 --columns n --quantity fu-koutras", 2),
    ],
)
def test_what_table_writes_reads_back_with_the_system_alone(
    run, tmp_path, ending, name, options, claims
):
    path = tmp_path / f"table.{ending}"
    assert run("table", name, *options.split(), "-o", path)[0] == 0
    assert [claim.verdict for claim in rp.check(path, system=name).claims] == ["confirmed"] * claims


@pytest.mark.parametrize(
    ("options", "headings"),
    [
        ("--columns j", "n,j=0,j=1"),
        ("--over p=0.5,0.9 --columns p --quantity R", "n,p=0.5,p=0.9"),
        ("--over p=0.5", "n,p,R,F"),
        ("--p 0.5", "n,R,F,p"),
        ("--columns j --quantity failed", "n,j=0,j=1,j=2,quantity"),
    ],
)
def test_csv_has_last_columns_only_for_what_check_cannot_tell(run, options, headings):
    words = "consecutive-2-out-of-n:F", "--over", "n=2", *options.split(), "--format", "csv"
    assert run("table", *words)[1].splitlines()[0] == headings


def test_unnamed_counts_that_begin_with_zero_are_not_guessed_at(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("n,j=0,j=1,j=2\n2,0,0,1\n")
    with pytest.raises(rp.InputError, match="nothing says what the entries are"):
        rp.check(path, system="consecutive-2-out-of-n:F")


@pytest.mark.parametrize("ending", ["md", "tex"])
@pytest.mark.parametrize(
    "options", ["signature --kind maximal", "importance --p 0.9", "importance --kind structural"]
)
def test_a_table_of_measures_reads_back(run, tmp_path, ending, options):
    name, path = "consecutive-2-out-of-5:F", tmp_path / f"table.{ending}"
    assert run("measure", name, *options.split(), "-o", path)[0] == 0
    assert [claim.verdict for claim in rp.check(path, system=name).claims] == ["confirmed"] * 5
