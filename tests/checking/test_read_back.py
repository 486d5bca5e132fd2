"""``check`` confirms what ``derive`` prints, and finds a number that is changed in it."""

import itertools
import re

import pytest

import reliapoly as rp

RUNS, SEVERAL = "consecutive-k-out-of-n:F", "m-consecutive-k-out-of-n:F"
OPTIONS = {
    "generating_function": ["--part", "generating-function"],
    "recurrence": ["--part", "recurrence"],
    "reliability": ["--part", "explicit-formula"],
    "working": ["--working", "j"],
    "failed": ["--failed", "j"],
}
RULES = ["consecutive-k", "m-consecutive-k", "2-within-consecutive-m", "k"]
FAMILIES = [
    f"{shape}{rule}-out-of-n:{kind}"
    for shape, rule, kind in itertools.product(["", "circular "], RULES, "FG")
] + ["(m,s)-out-of-(m,n):F", "(m,s)-out-of-(m,n):G", "2-consecutive-k-out-of-n:G"]
each_format = pytest.mark.parametrize("form", ["text", "latex"])


@pytest.fixture
def derived(run):
    def printed(name, kind, form, *options):
        status, text, *_ = run("derive", name, *OPTIONS[kind], "--format", form, *options)
        assert status == 0
        return text

    return printed


def judged(name, kind, text, longest=8, most=2):
    over = {str(x): f"1..{most}" for x in rp.system(name).letters if str(x) != "n"}
    over |= {"n": f"0..{longest}"} if kind != "generating_function" else {}
    (claim,) = rp.check(system=name, over=over, **{kind: text}).claims
    return claim


@each_format
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *itertools.product([RUNS], OPTIONS),
        ("circular m-consecutive-k-out-of-n:G", "recurrence"),
        ("k-out-of-n:F", "working"),
        ("k-out-of-n:G", "recurrence"),
        ("circular 2-within-consecutive-m-out-of-n:F", "recurrence"),
        ("(m,s)-out-of-(m,n):F", "generating_function"),
        ("m-consecutive-m-out-of-n:F", "recurrence"),
        ("consecutive-k-and-f-out-of-n:F", "reliability"),
        ("2-within-(2,2)-out-of-(n,2):F", "working"),
    ],
)
def test_a_family_is_read_back(derived, name, kind, form):
    assert judged(name, kind, derived(name, kind, form), longest=7).verdict == "confirmed"


@pytest.mark.parametrize(
    ("basis", "form"),
    [
        ("--basis=short", "latex"),
        ("--basis=pq", "text"),
        ("--basis=q", "text"),
        ("--p=0.9", "latex"),
    ],
)
def test_a_strip_is_read_back_in_any_basis(derived, basis, form):
    for name in ("(2,3)-out-of-(n,4):F", "circular consecutive-3-out-of-n:G"):
        for kind in ("generating_function", "recurrence"):
            claim = judged(name, kind, derived(name, kind, form, basis), longest=10)
            assert claim.verdict == "confirmed"


@pytest.mark.slow
@each_format
@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_is_read_back(derived, name, form):
    for kind in OPTIONS:
        claim = judged(name, kind, derived(name, kind, form), longest=10, most=3)
        assert claim.verdict == "confirmed", kind


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["short", "pq", "p"])
@pytest.mark.parametrize("kind", ["generating_function", "recurrence"])
def test_a_long_formula_is_read_back_with_its_named_parts(derived, kind, basis):
    name = "2-within-(2,3)-out-of-(n,6):F"
    text = derived(name, kind, "latex", "--basis", basis)
    assert judged(name, kind, text, longest=20).verdict == "confirmed"


@each_format
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        (RUNS, "generating_function"),
        pytest.param(SEVERAL, "recurrence", marks=pytest.mark.slow),
        ("(2,2)-out-of-(n,2):F", "recurrence"),
    ],
)
def test_any_changed_number_on_a_right_side_differs(derived, name, kind, form):
    text = derived(name, kind, form)
    sides = re.finditer(r"^(?:[RG]\([^()]*\) &?=|&\\quad [-+])(.*?)(?:   for|, \\q|$)", text, re.M)
    places = [x for side in sides for x in re.compile(r"\d+").finditer(text, *side.span(1))]
    assert len(places) >= 3
    for found in places:
        changed = f"{text[: found.start()]}{int(found[0]) + 1}{text[found.end() :]}"
        assert judged(name, kind, changed).verdict == "differs", changed


@pytest.mark.parametrize(
    ("kind", "text", "right", "wrong"),
    [
        ("working", "sum(i = 0..floor(j/k), (-1)^i C(n - i k, n - j) C(n - j + 1, i))", *change)
        for change in [("0..", "1.."), ("j/k", "j/(k + 1)"), ("(-1)^i", "(-1)^(i + 1)")]
    ]
    + [
        ("recurrence", "R(n) = 1   for 0 <= n <= k - 1", "k - 1", "k"),
        ("recurrence", "R(n) = 1 - q^k, n = k", "n = k", "n = k + 1"),
        ("recurrence", "R(n) = R(n-1) - p q^k R(n-k-1), n > k\nR(k) = 1 - q^k", "R(k)", "R(2k)"),
        ("reliability", r"R(n) = [n < k] + (1 - q^k) \delta_{n,k}, 0 \le n \le k", "<", r"\le"),
        (
            "generating_function",
            "G(z) = (1 - y)/D(z)\nD(z) = 1 - z + p y z\ny = (q z)^k",
            "p y",
            "y",
        ),
    ],
)
def test_a_changed_limit_or_part_differs(kind, text, right, wrong):
    assert judged(RUNS, kind, text).verdict == "confirmed"
    assert judged(RUNS, kind, text.replace(right, wrong)).verdict == "differs"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (":F", ":G", "may bear on the claim"),
        ("system fails", "system works", "may bear on the claim"),
        ("contains k consecutive", "contains 2 consecutive", "may bear on the claim"),
        ("proved", "proved for even n", "may bear on the claim"),
        ("p + q = 1", "p + q = 1.5", "may bear on the claim"),
        ("p + q = 1", "p = 1/2 and q = 1/3", "do not meet"),
        ("R(k) =", "F(k) =", "no part of this claim"),
        ("R(k) =", "q =", "has a meaning already"),
        ("1 - q^k", "a\na = 1 - a", "defined by itself"),
        ("1 - q^k", "a\na = 1\na = 1 - q^k", "defined twice"),
    ],
)
def test_nothing_that_could_change_the_meaning_is_passed_over(derived, right, wrong, message):
    with pytest.raises(rp.InputError, match=message):
        judged(RUNS, "recurrence", derived(RUNS, "recurrence", "text").replace(right, wrong))


@each_format
@pytest.mark.parametrize(
    "name",
    [
        RUNS,
        "consecutive-2-out-of-n:G",
        "k-out-of-n:G",
        "2-consecutive-k-out-of-n:F",
        "(2,2)/(n,2)",
    ],
)
def test_a_recurrence_for_unequal_components_is_read_back(run, name, form):
    text = run("derive", name, "--unequal", "--format", form)[1]
    assert judged(name, "recurrence", text, longest=6).verdict == "confirmed"
    changed = re.sub(r"(?s)(R\(n[^=]*= R?.*?[pq](?:\[|_\{))n", r"\g<1>1 + n", text, count=1)
    assert judged(name, "recurrence", changed, longest=6).verdict == "differs"


def test_a_value_for_no_runs_is_confirmed_only_through_the_recurrence(derived):
    text = derived(SEVERAL, "recurrence", "text")
    (claim,) = rp.check(system=SEVERAL, over={"m": 2, "k": 1, "n": "0..6"}, recurrence=text).claims
    assert claim.verdict == "unchecked"


def test_a_false_condition_makes_its_product_zero():
    text = "C(n, j) [j < k] + [j > n] (n - j)^(-1)"
    assert judged("k-out-of-n:F", "working", text).verdict == "confirmed"


def test_a_small_rule_is_followed_past_the_constants_of_the_formula():
    text = r"\sum_{j=0}^{k-1} C(n, j) p^{n-j} q^j + [k = 1] [n > 40] q"
    (claim,) = rp.check(system="k-out-of-n:F", reliability=text).claims
    assert (claim.verdict, claim.note.split(";")[0].split(", of")[0]) == (
        "differs",
        "first at k = 1, n = 41",
    )


@each_format
@pytest.mark.parametrize("name", ["k-out-of-n:G", "circular k-consecutive-k-out-of-n:G"])
def test_the_weight_of_all_states_is_read_as_the_value_for_no_runs(derived, name, form):
    text = derived(name, "recurrence", form, "--basis=pq")
    assert judged(name, "recurrence", text, longest=7).verdict == "confirmed"


def test_another_power_is_not_taken_for_the_weight_of_all_states(derived):
    text = derived("k-out-of-n:G", "recurrence", "text", "--basis=pq")
    changed = text.replace("(p + q)^n", "(p - q)^n")
    assert judged("k-out-of-n:G", "recurrence", changed).verdict != "confirmed"
