"""Each option of each command changes the result as it should, or is named in a warning or error.

Most cases are about four components in a line, of which no two neighbours may fail. The working
states give R = p^4 + 4 p^3 q + 3 p^2 q^2 = 3 p^2 - 2 p^3, and the expected values follow by hand.
"""

import json
import math
import shlex
from xml.etree import ElementTree

import openpyxl
import pytest
import sympy
import typer.main

from reliapoly.cli.program import app

L, S = "consecutive-2-out-of-4:F", "consecutive-2-out-of-n:F"
M, COIN = f"measure {L}", "--components markov(1/2,1/2,1/2)"
LEVELS = "levels 2-out-of-3:F --components multistate(0.1,0.9)"
REPAIR = f"{M} repairable --failure-rate 1 --repair-rate 2"
ARRANGE = "measure consecutive-2-out-of-3:F best-arrangement --p 0.9,0.8,0.5"
TABLE, CHECK = f"table {S} --over n=3,4", f"check --system {S}"
WEIGHTED = "'weighted 3-out-of-2:F' --weights [1,3]"
FILES = {
    "comma.txt": "0,9|0,9|0,9|0,9".encode("utf-16-le"),
    "rows.csv": b"n,p,R\n3,0.9,0.981\n",
    "sizes.csv": b"n,R\n3,0.981\n",
    "odd.csv": b"n,p,zz\n3,0.9,0.019\n",
    "cross.csv": b",0.9,0.5\n3,0.019,0.375\n",
    "counts.csv": b"n,j,working\n3,1,3\n",
    "halves.csv": b"n,R\n3,0.625\n",
    "comma.csv": "n|p|R\n3|0,9|0,981\n".encode("utf-16-le"),
}
AS_TEXT = "--encoding utf-16-le --delimiter '|' --decimal ,"
MEAN_LIFE_AT_1 = (1.5 * math.exp(-2) - 2 / 3 * math.exp(-3)) / (3 * math.exp(-2) - 2 * math.exp(-3))

# A command, the path to a field of its JSON, and the value there.
EFFECTS = [
    (f"poly {L} --unreliability --basis p", "polynomial", "1 - 3*p**2 + 2*p**3"),
    (f"poly {L} --upto 1", "polynomial", "p**4 + 4*p**3*q"),
    (f"poly {L} {COIN}", "polynomial", "1/2"),
    (f"poly {L} --components markov(0.1,0.1,0.1) --unreliability", "polynomial", "7/250"),
    (f"poly {WEIGHTED} --basis p", "polynomial", "p"),
    (f"eval {L} --p 0.9 --digits 2", "reliability", "0.97"),
    (f"eval {L} --q 0.1 --exact", "reliability", "243/250"),
    (f"eval {L} {COIN} --digits 2", "reliability", "0.50"),
    (f"eval {L} {COIN} --exact", "reliability", "1/2"),
    (f"eval {L} --p comma.txt {AS_TEXT} --exact", "reliability", "243/250"),
    (f"eval {L} --p '0,9;0,9;0,9;0,9' --decimal comma --exact", "reliability", "243/250"),
    (f"eval {L} --p book.xlsx --sheet even --exact", "reliability", "1/2"),
    (f"bounds {L} --q 0.1 --digits 3", "bounds.esary-proschan.value", "0.970"),
    (f"bounds {L} --p comma.txt {AS_TEXT} --tolerance 0.01", "enclosure.tolerance", 0.01),
    (f"bounds {L} --p book.xlsx --sheet even --digits 2", "reliability", "0.50"),
    (f"derive {S} --part recurrence --basis q", "recurrence.coefficients.1", "q*(1 - q)"),
    (f"derive {S} --part recurrence --q 1/3", "recurrence.coefficients.1", "2/9"),
    (f"derive {S} --part recurrence {COIN}", "recurrence.coefficients.1", "1/4"),
    (f"derive {S} --part asymptotics --p 0.5 --digits 3", "asymptotics.rate", "0.809"),
    (f"derive {S} --working 2", "count_formula.expr", "(n - 1)*(n - 2)/2"),
    (f"derive {S} --failed 2", "count_formula.expr", "n - 1"),
    ("derive (1,2)/(3,2) --axis 2 --failed 2", "count_formula.expr", "3*(n - 1)"),
    (f"derive {S} --unequal", "unequal_recurrence.valid_from", 3),
    ("derive 1-out-of-n:F --proof --basis q", "generating_function", "1/(1 - (1 - q)*z)"),
    (f"{LEVELS} --digits 2", "chances.1", "0.97"),
    (f"{LEVELS} --exact", "chances.1", "243/250"),
    (f"{M} signature --kind minimal", "signature", ["0", "3", "-2", "0"]),
    (f"{M} survival-signature --types 1,2,2,2", "sizes", [1, 3]),
    (f"{M} survival-signature --polynomial", "polynomial", "p**4 + 4*p**3*q + 3*p**2*q**2"),
    (f"{M} importance --basis p", "importance.0", "(1 - p)*p"),
    (f"{M} importance --p 0.9 --digits 2", "importance.0", "0.090"),
    (f"{M} importance --q 0.1 --kind improvement --exact", "importance.0", "9/1000"),
    (f"{M} importance --p comma.txt {AS_TEXT} --exact", "importance.0", "9/100"),
    (f"{M} importance --p book.xlsx --sheet even --exact", "importance.0", "1/4"),
    (
        "measure 1-out-of-2:F importance --kind barlow-proschan --rate i --shape 2 --exact",
        "importance.0",
        "1/5",
    ),
    (f"{M} joint-importance --basis q", "importance.0.1", "q - 1"),
    (f"{M} joint-importance --q 0.1 --digits 2", "importance.0.1", "-0.90"),
    (f"{M} joint-importance --p 0.9 --exact", "importance.0.1", "-9/10"),
    (f"{M} lifetime --basis p --rate 2", "survival", "3*exp(-4*t) - 2*exp(-6*t)"),
    (f"{M} lifetime --shape 2", "survival", "3*exp(-2*t**2) - 2*exp(-3*t**2)"),
    (f"{M} lifetime --survival 1/(1+t) --at 1 --digits 2", "times.0.survival", "0.50"),
    (f"{M} lifetime --components exchangeable(1/(1+i*t))", "survival", "3/(1+2*t) - 2/(1+3*t)"),
    (f"{M} lifetime --bounds", "bounds.esary-proschan.value", "(1 - (1 - exp(-t))**2)**3"),
    (f"{M} mttf --rate 2 --digits 2", "mttf", "0.42"),
    (f"{M} mttf --survival exp(-2*t) --exact", "mttf", "5/12"),
    (f"{M} mean-residual-life --at 0 --rate 2 --exact", "times.0.mean_residual_life", "5/12"),
    (
        f"{M} mean-residual-life --at 1 --digits 4",
        "times.0.mean_residual_life",
        f"{MEAN_LIFE_AT_1:.4f}",
    ),
    (f"{REPAIR} --digits 2", "availability", "0.74"),
    (f"{REPAIR} --exact", "availability", "20/27"),
    (f"{M} distribution --q 0.1 --digits 2", "mean", "0.030"),
    (f"{M} distribution --of longest-working-run --p 0.9", "pmf.4.chance", "6561/10000"),
    (f"measure {S} distribution --of waiting-time {COIN}", "mean", "6"),
    ("measure (1,1)/(3,2) distribution --of waiting-time --axis 2 --p 0.5", "mean", "8/7"),
    (f"{M} distribution --p 0.9 --moments", "pmf", None),
    (f"{M} cut-sets --limit 1", "minimal_cut_sets", [[[1], [2]]]),
    (f"{M} works --failed 2,3", "works", False),
    (f"{M} least-p --target 0.972 --digits 2", "p", "0.90"),
    (f"{M} least-p --target 0.972 --exact", "p", "9/10"),
    (f"measure {S} longest-strip --target 0.97 --q 0.1", "longest", 4),
    (f"{M} compare --other 1-out-of-1:F --digits 2", "crossings.0.p", "0.50"),
    (f"{ARRANGE} --digits 2", "reliability", "0.94"),
    (f"{ARRANGE} --worst --exact", "reliability", "43/50"),
    (f"{TABLE} --p 0.9 --digits 2 --where 'n > 3'", "rows", [[4, "0.97", "0.028"]]),
    (f"{TABLE} --q 0.1 --decimals 2 --quantity F", "rows", [[3, "0.02"], [4, "0.03"]]),
    (f"{TABLE} {COIN} --digits 3", "rows.0.1", "0.625"),
    (f"{TABLE} --columns n", "rows.1", [1, 3, 4]),
    *(
        (f"{CHECK} {options}", "claims.0.verdict", "confirmed")
        for options in (
            "sizes.csv --p 0.9",
            "sizes.csv --q 0.1",
            "sizes.csv --fix p=0.9",
            f"halves.csv {COIN}",
            "odd.csv --heading zz=F",
            "cross.csv --rows n --columns p --quantity F",
            f"comma.csv {AS_TEXT}",
            "book.xlsx --sheet claims",
            "--reliability 1-q^2 --over n=2",
            "--unreliability q^2 --fix n=2",
            "--generating-function (1+qz)/(1-pz-pqz^2)",
            "--recurrence R(n)=pR(n-1)+pqR(n-2) --over n=3..5",
            "--working n --fix j=1 --over n=1..4",
            "--failed n-1 --fix j=2 --over n=2..4",
            "--states 8 --fix n=4",
        )
    ),
]
SLOW_EFFECTS = [
    # The largest root of x^2 = p x + p q is the limit of R^(1/n).
    (f"bounds {L} --p 0.9 --infinite-limit --seconds 1", "infinite_limit.reliability", 0.9908327),
]

# A command, options to add, and a piece of text that only they bring about.
TEXTS = [
    (f"poly {L}", "--format latex", r"\begin{equation"),
    (f"poly {L}", "--standalone", r"\begin{document}"),
    (f"poly {L} --standalone", "--two-columns", "[twocolumn]"),
    (f"poly {L} --standalone", "--width 300", "paperwidth=446pt"),
    ("poly 5-out-of-9:F --format latex", "--terms 2", "dots"),
    (f"poly {L} --format latex", "--label mine", r"\label{mine}"),
    (f"poly {L} --format latex", "--caption A&B", r"A\&B"),
    (f"poly {L} --format latex", "--latex-caption $x_1$", "$x_1$"),
    (f"poly {L} --format latex", "--bare", "% For the"),
    (f"poly {L} --format latex", "--symbols q=theta", r"\theta"),
    (f"poly {L}", "--dry-run", "emory"),
    (f"derive {S}", "--certificate verify.py", "verify.py was written"),
    (f"{CHECK} rows.csv", "--full", "0.981"),
]
SLOW_TEXTS = [("derive consecutive-13-out-of-n:F", "--full", "1" * 12)]

# A command, and options that cannot apply to it.
UNUSED = [
    (f"eval {L} --p 0.9", "--sheet 2 --encoding utf-8 --delimiter , --decimal ."),
    (f"eval {L} --p 0.9,0.9,0.9,0.9 --decimal .", "--sheet 2"),
    (f"eval {L} --p book.xlsx --sheet even", "--encoding utf-8 --delimiter ,"),
    (f"eval {L} --p 0.9 --exact", "--digits 12"),
    (f"bounds {L}", "--digits 3 --tolerance 0.1 --seconds 1 --seed 1 --infinite-limit --sheet 2"),
    (f"derive {S} --part matrix", "--p 0.9"),
    (f"derive {S} --working 2", "--digits 3"),
    (f"derive {S} --p 0.9 --part recurrence", "--digits 3 --basis q"),
    (f"{LEVELS} --exact", "--digits 3"),
    (f"{M} signature", "--sheet 2"),
    (f"{M} importance", "--digits 12"),
    (f"{M} importance --p 0.9", "--basis pq"),
    (f"{M} importance --kind structural", "--p 0.9 --basis q"),
    (f"{M} importance --kind barlow-proschan --exact", "--q 0.1 --digits 3"),
    (f"{M} joint-importance --p 0.9 --exact", "--basis pq --digits 3"),
    (f"{M} lifetime", "--digits 3"),
    (f"{M} lifetime --bounds", "--digits 3 --basis q"),
    (f"{M} lifetime --at 1", "--basis q"),
    (f"{M} lifetime --rate i", "--basis q"),
    (f"{M} mttf --exact", "--digits 3"),
    (f"{M} mean-residual-life", "--digits 12"),
    (f"{REPAIR} --exact", "--digits 3"),
    (f"{M} least-p --target 0.5 --exact", "--digits 3"),
    (f"{M} compare --other 1-out-of-4:F", "--digits 3"),
    (f"{TABLE} --quantity states", "--p 0.9 --digits 3 --decimals 3"),
    (f"{TABLE} --p 0.9 --decimals 3", "--digits 5"),
    (f"poly {L} --format latex", "--symbols w=theta"),
    (f"poly {L} --format latex --width 300", "--two-columns"),
    (f"{M} dual --format latex", "--label mine"),
    (f"plot {L} --kind lattice -o figure.tex", "--dpi 50"),
]
SLOW_UNUSED = [
    (f"plot {L} --points 3 -o figure.svg", "--dpi 50 --math"),
    (f"plot {L} --kind importance --importance structural -o figure.svg", "--p 0.9"),
]
NOTED = [
    ("rows.csv --heading zz=R", ["--heading zz"]),
    ("rows.csv --heading 4=R --heading 3=R", ["--heading 4"]),
    ("counts.csv --p 0.9 --quantity F", ["--p", "--quantity"]),
    (f"counts.csv {COIN}", ["--components"]),
    ("--states 8 --fix n=4 --sheet 2 --rows n", ["--rows", "--sheet"]),
]

# A command, and a part of the error that refuses it.
REFUSED = [
    (f"poly {L} --label mine", "--label is for LaTeX"),
    (f"poly {L} --weights 1,2,3,4", "--weights is for a name"),
    (f"poly {L} {COIN} --upto 1", "upto"),
    (f"poly {L} {COIN} --basis q", "basis"),
    (f"poly {L} --jobs 2 --scheduler none", "not both"),
    (f"eval {L} {COIN} --p 0.9", "not both"),
    (f"eval {L} {COIN} --sheet 2", "names no file"),
    (f"eval {L} --p 0.9,0.9,0.9,0.9 --decimal x", "--decimal must be"),
    (f"derive {S} --proof --p 0.9", "no --p"),
    (f"derive {S} --unequal --part matrix", "no --part"),
    (f"derive {S} --working 1 --basis q", "no --basis"),
    (f"derive {S} {COIN} --q 0.1", "no --q"),
    (f"derive {S} {COIN} --part explicit-formula", "independent"),
    (f"{M} signature --digits 3", "--digits is not for"),
    (f"{M} importance --rate 2", "barlow-proschan"),
    (f"{M} lifetime --bounds --at 1", "--bounds gives formulas"),
    (f"{M} mttf --survival exp(-t) --shape 2", "either --survival"),
    (f"{M} mttf --components exchangeable(exp(-i*t)) --rate 2", "takes the place"),
    (f"{M} distribution --axis 1", "only for the waiting time"),
    (f"{ARRANGE} --seconds 0", "seconds must be"),
    (f"bounds {L} --p 0.9 --seconds 0", "seconds must be"),
    (f"bounds {L} --p 0.9 --infinite-limit --seed -1", "seed"),
    (f"levels 2-out-of-3:G {COIN}", ":F system"),
    (f"levels 2-out-of-3:F 2-out-of-4:F {COIN}", "same lattice"),
    (f"{TABLE} {COIN} --quantity states", "law"),
    (f"{CHECK} rows.csv --over n=1..3", "--over"),
    (f"plot {L} -o figure.png --failed 1", "--failed goes with"),
    (f"plot {L} --kind lattice -o figure.tex --font times", "--font does not go"),
    (f"plot {L} -o figure.png --title x --latex", ".pgf"),
]

# The options of a figure, and what its SVG file then holds but otherwise does not.
FIGURES = [
    (f"{L} --points 3", "--title Mine", "Mine"),
    (f"{L} --points 3", "--xlabel Across --ylabel Up", "<!-- Across -->"),
    (f"{L} --points 3", "--ylabel Up", "<!-- Up -->"),
    (f"{L} 2-out-of-3:F --points 3", "--legend Mine --legend Yours", "Yours"),
    (f"{L} --points 3", "--bounds koutras", "Koutras"),
    (f"{L} --points 3", "--between 0.91..0.95", "0.93"),
    (f"{L} --points 3", "--font sans", "DejaVuSans-"),
    (f"{L} --points 3 --xlabel a --ylabel b --title '$\\alpha$'", "--math", "Cmmi10-"),
    (f"{L} --kind importance --q 0.1", "--importance criticality", "riticality"),
    ("(1,2)/(3,2) --kind states", "--axis 2", "(3,n)"),
]


def cases(quick, slow=()):
    marked = [(case, ()) for case in quick] + [(case, pytest.mark.slow) for case in slow]
    return [
        pytest.param(*case, marks=marks, id=" ".join(map(str, case[:2]))) for case, marks in marked
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    book = openpyxl.Workbook()
    book.active.append([0.9] * 4)
    book.create_sheet("even").append([0.5] * 4)
    claims = book.create_sheet("claims")
    claims.append(["n", "p", "R"])
    claims.append([3, 0.9, 0.981])
    book.save(folder / "book.xlsx")
    return folder


@pytest.fixture
def command(run, folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda line: run(*shlex.split(line))


@pytest.mark.parametrize(("line", "path", "expected"), cases(EFFECTS, SLOW_EFFECTS))
def test_an_option_has_its_effect(command, line, path, expected):
    status, output, errors = command(f"{line} --format json")
    assert (status, errors) == (0, "")
    found = json.loads(output)
    for key in path.split("."):
        found = found[int(key)] if key.isdigit() else found.get(key)
    if isinstance(expected, float):
        assert float(found) == pytest.approx(expected, abs=1e-4)
    elif isinstance(expected, str) and set(expected) & set("*+ "):
        assert sympy.expand(sympy.sympify(found) - sympy.sympify(expected)) == 0
    else:
        assert found == expected


@pytest.mark.parametrize(("line", "options", "piece"), cases(TEXTS, SLOW_TEXTS))
def test_an_option_shows_in_the_text(command, line, options, piece):
    status, output, errors = command(f"{line} {options}")
    assert (status, errors) == (0, "")
    assert piece in output
    assert piece not in command(line)[1]


@pytest.mark.parametrize(("line", "options"), cases(UNUSED, SLOW_UNUSED))
def test_an_option_that_cannot_apply_is_named_once_and_changes_nothing(command, line, options):
    status, output, errors = command(f"{line} {options}")
    warned = [x.split()[1] for x in errors.splitlines() if x.startswith("warning: ")]
    assert sorted(warned) == sorted(x for x in options.split() if x.startswith("--"))
    plain = command(line)
    assert (status, output) == (0, plain[1])
    assert "warning" not in plain[2]


@pytest.mark.parametrize(("options", "named"), NOTED)
def test_a_report_names_the_options_that_it_did_not_use(command, options, named):
    status, output, _ = command(f"{CHECK} {options} --format json")
    notes = [x.partition(" is not used")[0] for x in json.loads(output)["notes"] if "not used" in x]
    assert (status, notes) == (0, named)


@pytest.mark.parametrize(("line", "reason"), cases(REFUSED))
def test_an_option_that_conflicts_is_refused(command, line, reason):
    status, output, errors = command(line)
    assert (status, output) == (2, "")
    assert errors.startswith("error: ")
    assert reason in errors


@pytest.mark.parametrize(("line", "options", "piece"), cases((), FIGURES))
def test_an_option_shows_in_the_figure(command, folder, line, options, piece):
    for given, is_shown in ((options, True), ("", False)):
        assert command(f"plot {line} {given} -o figure.svg")[0] == 0
        assert (piece in (folder / "figure.svg").read_text()) == is_shown


@pytest.mark.slow
def test_the_options_for_a_figure_s_size_and_curves(command, folder):
    plot = f"plot {L} --bounds koutras --no-exact --width 400 --points 3"
    assert command(f"{plot} -o figure.svg")[0] == command(f"{plot} --dpi 36 -o figure.png")[0] == 0
    text = (folder / "figure.svg").read_text()
    assert "<!-- exact -->" not in text
    assert 380 < float(ElementTree.fromstring(text).get("width").removesuffix("pt")) <= 400
    assert 190 < int.from_bytes((folder / "figure.png").read_bytes()[16:20]) <= 200


def test_every_option_has_a_case():
    """A new option must be added to these tables. Those for resources have their own tests."""
    resources = "--max-memory --max-seconds --quiet --jobs --scheduler --checkpoint"
    shared = f"{resources} --output --weights --dry-run {' '.join(x[1] for x in TEXTS[:10])}"
    lines = [x[0] for x in EFFECTS + SLOW_EFFECTS + REFUSED]
    lines += [f"{x[0]} {x[1]}" for x in TEXTS + SLOW_TEXTS + UNUSED + SLOW_UNUSED]
    lines += [f"plot {x[0]} {x[1]}" for x in FIGURES] + ["plot --no-exact"]
    missing = []
    for name, each in typer.main.get_command(app).commands.items():
        tested = {word for x in lines if x.split()[0] == name for word in f"{x} {shared}".split()}
        flags = (x.opts[0] for x in each.params if x.opts[0].startswith("--"))
        missing += [f"{name} {flag}" for flag in flags if flag not in tested]
    assert missing == []
