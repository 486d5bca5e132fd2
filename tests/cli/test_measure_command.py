"""The command ``measure`` gives each measure in each format."""

import csv
import io
import json
import shlex
import shutil
import subprocess

import pytest

import reliapoly as rp

LINE = "consecutive-2-out-of-4:F"
# The arguments, a field of the JSON with its value, and a piece that every other format shows.
CASES = [
    (LINE, "signature", ["0", "1/2", "1/2", "0"], "2"),
    (f"{LINE} signature --kind maximal", "signature", ["0", "3", "-2", "0"], "-2"),
    (f"{LINE} survival-signature --types i%2", "sizes", [2, 2], "chance"),
    ("2-out-of-2:F survival-signature --polynomial", "polynomial", "p**2 + 2*p*q", "2"),
    ("2-out-of-2:F importance", "importance", ["q", "q"], "q"),
    ("(1,2)/(1,2) importance --q j/10 --digits 2", "importance", [["0.20", "0.10"]], "0.20"),
    ("(1,1,2)/(1,1,2) importance --p 0.9 --kind rrw", "importance", [[["oo", "oo"]]], "1"),
    (f"{LINE} importance --kind structural --exact", "status", "exact", "4"),
    ("1-out-of-2:F lifetime --rate a", "hazard", "2*a", "a"),
    ("1-out-of-2:F lifetime --at 0,1 --digits 3", "status", "certified", "0.135"),
    (f"{LINE} lifetime --bounds", "omitted", {}, "outras"),
    (f"{LINE} mttf", "mttf", "5/6", "36"),
    (f"{LINE} mttf --rate 2 --digits 3", "mttf", "0.417", "0.417"),
    ("1-out-of-1:F mttf --survival gamma(1,2) --digits 3", "status", "estimated", "2.00"),
    ("5-out-of-4:F mttf", "mttf", "oo", "xact"),
    ("(1,2)/(1,2) cut-sets", "minimal_cut_sets", [[[1, 1], [1, 2]]], "(1,2)"),
    (f"{LINE} path-sets --limit 2", "complete", False, "omponents"),
    (f"{LINE} dual", "dual", "consecutive-2-out-of-4:G", ":G"),
    (f"{LINE} works --failed 1,3", "works", True, "works"),
    ("2-out-of-3:F least-p --target 0.972 --digits 3", "q", "0.100", "0.900"),
    ("1-out-of-n:F longest-strip --target 0.81 --p 0.9", "longest", 2, "0.81"),
    ("2-out-of-3:F compare --other 1-out-of-1:F", "stretches", ["worse", "better"], "0.500"),
]


@pytest.mark.parametrize(("arguments", "field", "value", "shown"), CASES, ids=[c[0] for c in CASES])
def test_every_format(run, arguments, field, value, shown):
    outputs = {}
    for format in ("json", "text", "csv", "latex", "markdown"):
        status, outputs[format], errors = run("measure", *arguments.split(), "--format", format)
        assert (status, errors) == (0, "")
    data = json.loads(outputs.pop("json"))
    assert data[field] == value
    assert data["system"] == str(rp.system(arguments.split()[0]))
    assert [format for format, text in outputs.items() if shown not in text] == []
    assert len({len(row) for row in csv.reader(io.StringIO(outputs["csv"]))}) == 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits(run, tmp_path):
    more = ["(2,2)/(9,9) importance --p 0.9", "(2,2)/(3,3) lifetime --survival weibull(2,1.234)"]
    parts = [
        run("measure", *arguments.split(), "--format", "latex")[1]
        for arguments in [*(case[0] for case in CASES), *more]
    ]
    head = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs,longtable,array,graphicx}"
    body = "\n\\clearpage\n".join(parts)
    (tmp_path / "all.tex").write_text(f"{head}\n\\begin{{document}}\n{body}\\end{{document}}\n")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1500:]
    assert "Overfull \\hbox" not in done.stdout


def test_types_and_rates_come_from_table_files(run, tmp_path):
    table = tmp_path / "grid.csv"
    table.write_text("1,2,1\n2,1,2\n")
    system, grid = rp.system("(2,2)/(2,3)"), [[1, 2, 1], [2, 1, 2]]
    out = run("measure", system, "mttf", "--rate", table, "--exact", "--format", "json")[1]
    assert json.loads(out)["mttf"] == str(system.mttf(grid))
    out = run("measure", system, "survival-signature", "--types", table, "--format", "json")[1]
    chances = [row["chance"] for row in json.loads(out)["survival_signature"]]
    assert chances == [str(chance) for chance in system.survival_signature(grid).values()]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"{LINE} mtf", "did you mean mttf?"),
        (f"{LINE} --p 0.9", "--p is not for the measure signature"),
        (f"{LINE} least-p", "needs --target"),
        (f"{LINE} mttf --rate 2 --survival exp(-t)", "give either"),
        (f"{LINE} mttf --survival open(t)", "cannot read"),
        (f"{LINE} mttf --digits 0", "at least 1"),
        (f"{LINE} lifetime --at soon", "cannot read"),
        (f"{LINE} works --failed 1-3", "--failed takes coordinates"),
        (f"{LINE} works --failed 5", "no component (5)"),
        (f"{LINE} cut-sets --limit 0", "at least 1"),
        ("5-out-of-4:F signature", "cannot fail"),
        ("(2,2)/(50,50) importance --p 0.9", "states"),
    ],
)
def test_errors(run, arguments, message):
    status, out, errors = run("measure", *shlex.split(arguments))
    assert (status, out) == (2, "")
    assert message in errors
