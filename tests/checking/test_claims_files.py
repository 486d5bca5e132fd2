"""Claims files: the format, and the slips that the checker finds in the four papers."""

import functools
import itertools
import re
import subprocess
import sys
from importlib import resources
from pathlib import Path

import pytest

import reliapoly as rp
from reliapoly.checking.claims_file import check_claims
from reliapoly.papers import catalogue

SAMPLE = Path(__file__).parents[1] / "data" / "claims" / "version-1.toml"
TOP = 'version = 1\nsystem = "consecutive-2-out-of-n:F"\n'
DEFINE = '[define]\n"R(n)" = { quantity = "R" }\n"L(n, j)" = { quantity = "working" }\n'


@functools.cache
def report(source):
    return rp.check(source)


def slips(source):
    found = report(source).claims
    assert [claim for claim in found if claim.verdict == "unchecked"] == []
    return {claim.where.partition(", ")[2]: claim for claim in found if claim.verdict == "differs"}


def judged(text, **options):
    return check_claims(text.encode(), "x.toml", catalogue.methods({}), options).claims


def claim_file(body, define=""):
    return f'{TOP}{DEFINE}{define}\n[[claim]]\nwhere = "here"\n{body}\n'


def assert_slips(source, expected):
    """``expected`` has each slip's place with its printed and right numbers, or with None."""
    found = slips(source)
    assert found.keys() == expected.keys()
    for where, pair in expected.items():
        for shown, number in zip((found[where].printed, found[where].computed), pair or ()):  # noqa: B905
            assert re.search(rf"(?<![\d^]){re.escape(str(number))}(?!\d)", shown), found[where]
    assert any("transcription" in note for note in report(source).notes)
    return found


def test_slips_of_sayed():
    assert_slips(
        "sayed",
        {
            "proof for k = 4, the ending 011": (16, 6),
            "proof for k = 4, the ending 0111, first mention": (24, 10),
            "proof for k = 4, the ending 0111, second mention": (6, 10),
            "equation (1)": None,
            "Example 1: α(7,2,4)": (987, 985),
            "equation (5)": (2, 4),
            "equation (7)": (18, 186),
            "Table 3: r=1, j=3": (24, 34),
            "Table 3: r=2, j=3": (130, 140),
            "Table 3: r=2, j=4": (414, 454),
            "Table 3: r=3, j=3": (372, 382),
            "Table 3: r=3, j=4": (1486, 1566),
            "Example 3: C_4(2,3)": (120, 140),
            "Example 3: C_4(1,4)": (47, 79),
            "Example 3: α(4,4,3)": (440, 420),
            "Example 3: α(4,4,4)": (1773, 1741),
            "equation (10)": (440, 420),
        },
    )


@pytest.mark.parametrize(("rows", "ending"), [(2, "011"), (3, "0111, first mention")])
def test_endings_of_sayed_by_enumeration(rows, ending):
    """Under a sound row, lone failures in adjacent rows must lie two columns apart."""
    placings = itertools.product(range(4), repeat=rows)
    count = sum(all(abs(a - b) > 1 for a, b in itertools.pairwise(x)) for x in placings)
    assert slips("sayed")[f"proof for k = 4, the ending {ending}"].computed == str(count)


def test_slips_of_koutras():
    found = assert_slips(
        "koutras",
        {
            "formula for LB_E&P": None,
            "Table 2: n=20, k=2, fu-koutras": ("0.1567",),
            "Table 2: n=20, k=3, compound-poisson": ("0.9360",),
            "Table 2: n=20, k=4, compound-poisson": ("0.9980",),
            "Table 2: n=50, k=4, compound-poisson": ("0.7160",),
        },
    )
    notes = [claim.note for claim in found.values()][1:]
    assert ["rebuilt" in note for note in notes] == [True, True, False, False]
    assert ["impossible" in note for note in notes] == [False, False, True, True]
    assert sum("Table" in claim.where for claim in report("koutras").claims) == 120


def test_slips_of_gharib():
    found = assert_slips(
        "gharib",
        {
            "section 3, the set Ω(1010)": None,
            "section 3, the set Ω(0101)": None,
            "section 3, R(1, X=1)": ("3 p^3 q", "4 p^3 q"),
            "section 3, R(2, X=2)": None,
            "appendix, the recurrence for j = 2": (30, 16),
            "appendix, the recurrence for j = 3, first line": (32, 68),
            "appendix, the recurrence for j = 3, second line": (60, 68),
            "appendix, the first general recurrence": (0, 8),
        },
    )
    assert "missing: 0101" in found["section 3, the set Ω(1010)"].note
    assert "missing: 1000" in found["section 3, the set Ω(0101)"].note
    assert "F_2(1)" in found["section 3, R(2, X=2)"].note


def test_slip_of_yuge():
    where = "section 2.2, the formula for k = 3"
    assert "n = 6, m = 17" in assert_slips("yuge", {where: (34480328, 34480324)})[where].note


@pytest.mark.parametrize(
    ("paper", "where", "repairs"),
    [
        ("sayed", "equation (1)", {"p^{2n-j}": "p^{k n-j}"}),
        ("koutras", "formula for LB_E&P", {"i+k+1": "i+k-1", "j-k-1": "j+k-1"}),
        ("gharib", "section 3, R(2, X=2)", {"2F_2(1)": "2F_2(2)"}),
        ("yuge", "section 2.2, the formula for k = 3", {r"2(n-4) \binom": r"2(n-4)^2 \binom"}),
    ],
)
def test_a_formula_holds_once_all_of_its_slips_are_mended(paper, where, repairs):
    text = (resources.files("reliapoly.papers") / "claims" / f"{paper}.toml").read_text("utf-8")
    top, *blocks = text.split("[[claim]]")
    (block,) = (block for block in blocks if f'where = "{where}"' in block)
    for wrong, right in repairs.items():
        assert judged(f"{top}[[claim]]{block}")[0].verdict == "differs"
        block = block.replace(wrong, right)
    assert judged(f"{top}[[claim]]{block}")[0].verdict == "confirmed"


def test_all_joins_the_papers_and_gives_their_shared_note_once(monkeypatch):
    reports = {paper: report(paper) for paper in catalogue.PAPERS}
    monkeypatch.setattr(catalogue, "_shipped", lambda paper, options: reports[paper])
    whole = rp.check("ALL")
    assert whole.claims == sum((each.claims for each in reports.values()), ())
    assert len({claim.where for claim in whole.claims}) == len(whole.claims)
    assert sum("transcription" in note for note in whole.notes) == 1


@pytest.mark.slow
def test_a_small_paper_does_not_load_numba():
    code = "import sys, reliapoly; reliapoly.check('yuge'); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("source", ["table.csv", "-", b"version = 1", "n R\n1 x.toml", Path("all")])
def test_other_sources_are_left_to_the_table_reader(source):
    assert catalogue.check_claims_source(source, {}) is None


def test_version_1_is_still_read():
    claims = report(SAMPLE).claims
    assert len(claims) == 30
    assert [(c.where, c.printed, c.computed) for c in claims if c.verdict != "confirmed"] == [
        ("Sample, wrong Table 3: r=3", "7", "6"),
        ("Sample, wrong Example 2", "0.0910", "0.0190000"),
        ("Sample, wrong (2)", "12", "13"),
        ("Sample, wrong (9)", "{(2, 2), (3, 2)}", "{(2, 2), (3, 2), (3, 3)}"),
    ]


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_encodings_and_line_ends(encoding, line_end, tmp_path):
    path = tmp_path / "SAVED.TOML"
    path.write_bytes(SAMPLE.read_text("utf-8").replace("\n", line_end).encode(encoding))
    assert rp.check(path).claims == report(SAMPLE).claims


@pytest.mark.parametrize(
    ("body", "verdict", "note"),
    [
        ("number = 0.9800\nequals = 'R(3)'\np = 0.9", "differs", ""),
        ("number = 0.98\nequals = 'R(3)'\np = 0.9", "confirmed", ""),
        ("formula = 'R(2) = 1 - q^2'\nnote = ''", "confirmed", ""),
        ("formula = 'R(3) = 1 - 2q^2'", "differs", "coefficient of q^3 is 0, and should be 1"),
        ("formula = 'L(n, 1) = n^2/n'\nover = { n = '0..3' }", "differs", "divides by zero"),
        ("formula = 'L(70, 2) = 2346'", "confirmed", ""),
        ("formula = 'R(2)'\nat_most = 'R(3)'", "differs", "p = 0.05"),
        ("formula = 'n = n'\nover = { n = '1..10^9' }", "unchecked", "100,000 cases"),
        ("formula = 'g(5000) = 5000'", "confirmed", ""),
        ("formula = 'g(-1) = 0'", "unchecked", "initial values"),
        ("formula = 'R(10^12) = 0'", "unchecked", "limit"),
        ("set = []\nequals = 'L(2, j)'\nover = { j = '2..3' }", "confirmed", ""),
        (
            "matrix = [['p', 'q'], ['p', 'q']]\nstart = [1, 0]\nend = [1, 1]\n"
            "equals = 'R(n)'\nover = { n = '1..5' }",
            "differs",
            "first at n = 2",
        ),
    ],
)
def test_verdicts(body, verdict, note):
    counter = '"g(i)" = { formula = "g(i-1) + 1", initial = { 0 = 0 } }'
    (claim,) = judged(claim_file(body, counter))
    assert claim.verdict == verdict
    assert note in claim.note


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        ("formula = 's(n, 2) = 2/n'\nover = { n = '2..6' }", "confirmed"),
        ("formula = 'I(3, 2) = 1 - p^2'", "confirmed"),
        ("formula = 'I(3, 1) = q'", "differs"),
        ("formula = 'M(4, λ) = 5/(6λ)'\nover = { 'λ' = '1..3' }", "confirmed"),
        ("number = 0.19\nquantity = 'birnbaum'\np = 0.9\nfix = { n = 3, i = 2 }", "confirmed"),
        ("number = 0.85\nquantity = 'mttf'\nfix = { n = 4 }", "differs"),
    ],
)
def test_measures(body, verdict):
    define = (
        '"s(n, i)" = { quantity = "signature" }\n"I(n, i)" = { quantity = "birnbaum" }\n'
        '"M(n, rate)" = { quantity = "mttf" }'
    )
    assert [claim.verdict for claim in judged(claim_file(body, define))] == [verdict]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "version = 2"),
        ('version = "1"', "without quotes"),
        ("version =\xa01", r"which reads 'version =\xa01'"),
        ("version = 3\nnovelty = 1", "upgrade"),
        ("version = 1", "no claim"),
        ("version = 1\n[claim]\nwhere = 'x'", "double brackets"),
        ("version = 1\nclaim = [1]", "claim 1 must be a table"),
        ("version = 1\n[[claims]]", "did you mean claim?"),
        ("version = 1\nname = ", "not valid TOML"),
        ("version = 1\nx = " + "[" * 5000, "nested too deeply"),
        ("version = 1\nx = " + "9" * 5000, "too many digits"),
        ("version = 1\n" + "a." * 50_000 + "a = 1", "dotted parts"),
        ("version = 1\n" + "#" * 2_000_000, "2,000,000 bytes"),
        ("version = 1\nsystem = 'nonsense'", "x.toml: system: "),
        (claim_file(""), "claim 1 ('here'): a claim needs exactly one of"),
        (claim_file("formla = '1 = 1'"), "did you mean formula?"),
        (claim_file("formula = '1 = 1'\nrows = 'n'"), "a formula has no key 'rows'"),
        (claim_file("formula = true"), "must be text"),
        (claim_file("formula = []"), "holds no claim"),
        (claim_file(r'formula = "\binom{2}{1} = 2"'), "single quotes"),
        (claim_file(r'formula = "\sum_{i=1}^2 i = 3"'), "single quotes"),
        (claim_file("formula = 'R(2)'"), "needs an equals sign"),
        (claim_file("formula = 'R(n) = 1'"), "'n' has no value"),
        (claim_file("formula = ['1 = 1', 'G(1, 2) = 1']"), "formula 2: the function 'G'"),
        (claim_file("formula = 'L(2) = 1'"), "L(n, j) is given 1"),
        (claim_file("formula = 'R(2) = p^2 + ...'"), "ellipsis"),
        (claim_file("formula = '__import__(\"os\") = 1'"), "cannot read the formula"),
        (claim_file("formula = 'n = n'\nover = { n = '3..2' }"), "no case"),
        (claim_file("formula = 'n = n'\nover = { n = '1..j', j = '2' }"), "letters before it"),
        (claim_file("formula = 'n = n'\nover = [1, 2]"), "over must be a table"),
        (claim_file("number = 'many'\nquantity = 'R'"), "not a number"),
        (claim_file("number = 0.9\nquantity = 'R'\np = 0.9"), "the key fix"),
        (claim_file("number = 0.9\nequals = 'R(1)'"), "fix p or q"),
        (claim_file("matrix = [[1, 2], [3]]\nequals = '1'"), "row 2"),
        (claim_file("matrix = [[1, 2]]\nequals = '1'"), "over must number"),
        (claim_file("set = ['011']\nequals = 'a'\nover = { a = '0..1', b = '0..1' }"), "'011'"),
        (claim_file("", '"f" = { formula = "1" }'), "a name such as"),
        (claim_file("", '"R(k, n)" = { formula = "1" }'), "defined twice"),
        (claim_file("", '"f(n)" = { method = "os.system" }'), "no method 'os.system'"),
        (claim_file("", '"f(n)" = { method = "sayed.C" }'), "(k, r, j)"),
        (claim_file("", '"f(n)" = { quantity = "working" }'), "are n, j"),
        (claim_file("formula = 'f(1) = 1'", '"f(n)" = { formula = "f(n)" }'), "defined by itself"),
    ],
    ids=lambda text: text[-30:],
)
def test_bad_files_are_refused_with_the_place(text, message):
    with pytest.raises(rp.ReliapolyError, match=re.escape(message)) as refusal:
        judged(text)
    assert str(refusal.value).startswith("x.toml: ")


def test_exit_status(run, tmp_path):
    path = tmp_path / "paper.toml"
    assert run("check", path)[0] == 2
    for count, status in ((3, 0), (4, 1)):
        path.write_text(claim_file(f"formula = 'L(4, 2) = {count}'"), "utf-8")
        assert run("check", path)[0] == status


def test_a_definition_is_shown_as_the_paper_writes_it():
    define = '"up(n, j)" = { quantity = "working", shown = "|u_{#j}(#n)|" }'
    body = "formula = 'up(n, 1) = up(n - 1, up(1, 0)) + 1'\nover = { n = '2..4' }"
    (claim,) = judged(claim_file(body, define))
    assert (claim.printed, claim.computed) == ("|u_{|u_{0}(1)|}(n - 1)| + 1", "|u_{1}(n)|")
    with pytest.raises(rp.InputError, match="'#k', which is no parameter"):
        judged(claim_file(body, define.replace("#j", "#k")))


@pytest.mark.slow
def test_the_papers_reports_show_no_name_of_our_own():
    ours = r"\b(?:down|blocks|levels?|power|exact|LB|RX|Ry|Fy|[ABEST])\("
    claims = [claim for paper in catalogue.PAPERS for claim in report(paper).claims]
    assert [claim for claim in claims if re.search(ours, repr(claim))] == []


def test_over_keeps_within_a_condition_that_ties_letters():
    body = "formula = 'L(n, j) = C(n-j+1, j), j ≤ n'\nover = { n = '1..3', j = '0..%s' }"
    assert judged(claim_file(body % "n"))[0].verdict == "confirmed"
    with pytest.raises(rp.InputError, match="n = 1, j = 2, which j ≤ n excludes"):
        judged(claim_file(body % "3"))


def test_the_repairs_that_are_found_for_the_papers():
    changes = {
        ("sayed", "equation (1)"): "the exponent 2n - j should be kn - j",
        ("sayed", "proof for k = 4, the ending 011"): "should be 6L_4(n - 3, j - 2)",
        (
            "koutras",
            "formula for LB_E&P",
        ): "i + k - 1, and the upper limit j - k - 1 should be j + k",
        ("gharib", "section 3, R(2, X=2)"): "F_2(1) should be F_2(2)",
        ("yuge", "section 2.2, the formula for k = 3"): "should be -2(n - 4)^2",
    }
    for (paper, where), change in changes.items():
        assert change in slips(paper)[where].repair


def test_seven_slips_of_sayed_follow_from_three():
    found = slips("sayed")
    assert {x: c.follows.removeprefix("Sayed, ") for x, c in found.items() if c.follows} == {
        "Table 3: r=2, j=3": "Table 3: r=1, j=3",
        "Table 3: r=2, j=4": "Table 3: r=1, j=3",
        "Table 3: r=3, j=3": "Table 3: r=2, j=3",
        "Table 3: r=3, j=4": "Table 3: r=2, j=3",
        "Example 3: α(4,4,3)": "Example 3: C_4(2,3)",
        "Example 3: α(4,4,4)": "Example 3: C_4(1,4)",
        "equation (10)": "Example 3: α(4,4,3)",
    }
