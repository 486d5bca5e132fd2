"""No part of a printed claim is dropped, and its range can show its fault.

Two in a row fail a line of 3 with the chance 2q^2 - q^3, and C(n-j+1, j) states of a line of n work
with j failures. The other values follow from these by algebra, or are derived beside them.
"""

import pytest

import reliapoly as rp
from reliapoly.checking.claims_file import check_claims

LINE, RUNS = "consecutive-2-out-of-n:F", "consecutive-k-out-of-n:F"
THREE, SIX = "consecutive-2-out-of-3:F", "consecutive-2-out-of-6:F"
R, F, G, STEP = "reliability", "unreliability", "generating_function", "recurrence"
R3, F3, SERIES = "1 - 2q^2 + q^3", "2q^2 - q^3", "(1+qz)/(1-pz-pqz^2)"
DOUBLED = r"\sum_{j=0}^{n} C(2n-j+1,j) p^{2n-j} q^j"


def judged(name, kind, text, over=None, **options):
    (claim,) = rp.check(system=name, over=over or {}, **{kind: text}, **options).claims
    return claim


@pytest.mark.parametrize(
    ("name", "kind", "right", "wrong"),
    [
        (LINE, "working", "L(n+1,j) = C(n-j+2,j)", "L(n+1,j) = C(n-j+1,j)"),
        (LINE, "working", "L(n,j+1) = C(n-j,j+1)", "L(n,j+1) = C(n-j+1,j)"),
        (LINE, "working", "2L_2(n,j) = 2C(n-j+1,j)", "2L_2(n,j) = C(n-j+1,j)"),
        (LINE, "working", "jL(n,j) = j C(n-j+1,j)", "jL(n,j) = C(n-j+1,j)"),
        (LINE, "working", "nmL(n,m) = nm C(n-m+1,m)", "mL(n,m) = C(n-m+1,m)"),
        (THREE, R, f"The reliability is $$R = {R3}$$", f"The reliability is $$R = {F3}$$"),
        (THREE, F, rf"The unreliability is \[{F3}\]", rf"The unreliability is \[{R3}\]"),
        (LINE, G, rf"\sum_n R_n z^n = {SERIES} - 1", rf"\sum_{{n=0}} R_n z^n = {SERIES} - 1"),
        *(
            (LINE, G, f"{left} = 1/(1-z) - {SERIES}", f"{left} = 1/(1-z) - {SERIES} + 1")
            for left in (r"\sum_{n=0}^\infty F(n)z^n", r"\sum_n F(n)z^n", r"1\sum_{n≥0} F_n z^n")
        ),
        (LINE, "working", "L(n+j,j) = C(n+1,j)", "L(n,n-j) = C(n-j+1,j)"),
        (LINE, "working", "L(n,1) = n, j = 2", "L(n,1) = C(n-1,2), j = 2"),
        (LINE, "failed", "C(n,m) - c_m = C(n-m+1,m)", "c_{m+1} = C(n,m) - C(n-m+1,m)"),
        ("2-out-of-n:F", "states", "a_{n-1} = n", "a_{n-1} = n + 1"),
        ("2-out-of-n:F", "states", "a^2(n) = (n+1)^2", "a(n)^2 = n + 1"),
        (LINE, R, f"R_{{2n}} = {DOUBLED}", f"R_{{2n+1}} = {DOUBLED}"),
        (RUNS, F, "F(2k) = q^k + kpq^k", "F(2k+1) = q^k + kpq^k"),
        ("(1,2)/(m,n)", "failed", "f(n,m) = n(m-1), j = 2", "f(n,m) = m(n-1), j = 2"),
        (THREE, R, f"1 - R = {F3}", f"1 - R = {R3}"),
        (THREE, F, f"1 - F = {R3}", f"1 - F = {F3}"),
        (THREE, R, "R/p = 1 + p - p^2", f"R/p = {R3}"),
        (THREE, R, f"pR = p({R3})", f"pR = {R3}"),
        (THREE, R, f"R^2 = ({R3})^2", f"R² = {R3}"),
        (THREE, R, f"R_{{sys}} = 1 - F = {R3}", f"R = F = {R3}"),
        (THREE, R, "R(q^2) = 1 - 2q^4 + q^6", f"R(q^2) = {R3}"),
        (THREE, R, "R(1/2) = 5/8", f"R(0.5) = {R3}"),
        (THREE, R, f"{R3} = R(2, 3; p)", f"{R3} = 2R"),
        (THREE, R, rf"1 - \Pr\{{T \le t\}} = {R3}", rf"1 - \Pr\{{T > t\}} = {R3}"),
        (SIX, R, "1 - R = 5q^2 - 4q^3 + ...", "1 - R = 1 - 5q^2 + ..."),
        (SIX, R, "1 - R = 5p^4q^2 + ... + q^6", "2R = p^6 + 6p^5q + ..."),
        ("(2,2)/(100,100)", F, "1 - R = 9801q^4 + O(q^6)", "2F = 9801q^4 + O(q^6)"),
        (LINE, F, "F(n+1) = nq^2 + O(q^3)", "F(n+1) = (n-1)q^2 + O(q^3)"),
        (SIX, F, "0q + 5q^2 + ...", "5q^2 + 0q^3 + ..."),
        (SIX, F, "(0q + 5q^2) + ...", "(5q^2 + 0 q^3) + ..."),
        (SIX, R, "p^6 + ... + 0pq^5 + 0q^6", "p^6 + ... + 0p^3q^3 + 0p^2q^4"),
        (LINE, G, "1 + 2z + 3z^2 + ...", "1 + 2z + 0z^2 + ..."),
        (LINE, G, "(1-pz-pqz^2) G(z) = 1 + qz", f"2G(z) = {SERIES}"),
        (LINE, G, "G(2x) = (1+2x)/(1-2x-4x^2)", "G(-x) = (1+x)/(1-x-x^2)"),
        (LINE, G, "zG(z) = z + 2z^2 + 3z^3 + ...", "zG(z) = 1 + 2z + 3z^2 + ..."),
        (
            LINE,
            G,
            rf"\sum_{{n=2}}^\infty R_n z^n = {SERIES} - 1 - z",
            rf"\sum_{{n>0}} R_n z^n = {SERIES}",
        ),
        (LINE, G, rf"\sum_n R(n+1) z^n = ({SERIES} - 1)/z", rf"\sum_n R(n+1) z^n = {SERIES}"),
        (LINE, G, rf"\sum_n F(n) z^n = 1/(1-z) - {SERIES}", rf"\sum_n F(n) z^n = {SERIES}"),
        (LINE, G, rf"\sum_n R_2(n) z^n = {SERIES}", rf"2\sum_n R(2, n) z^n = {SERIES}"),
        ("1-out-of-n:F", R, r"q\sum_{i=1}^n R(i) = p - p^{n+1}", r"\sum_{i=1}^n R(i) = np^n"),
        (LINE, STEP, "F(n) = F(n-1) + pq^2 R(n-3)", "F(n) = F(n-1) + pq^2 F(n-3)"),
        (LINE, "states", "n + 1, N = 2", "n + 1, N ≤ 3"),
    ],
)
def test_the_whole_claim_counts(name, kind, right, wrong):
    assert judged(name, kind, right).verdict == "confirmed"
    assert judged(name, kind, wrong).verdict == "differs"


@pytest.mark.parametrize(
    "text",
    [
        *(f"{left} = {R3}" for left in ("R(4)", "R_4", "R(2)", "R(n+1)", "R'", "R^{(2)}", "R^c")),
        *(f"{left} = {R3}" for left in ("F", "Q(3)", "P_f", "MTTF", "R_G", "R_{circ}", "dR")),
        *(f"{left} = {R3}" for left in (r"\bar R", r"\Delta R", r"\Pr\{T < t\}", "R(1-p)", "R[1]")),
        *(f"{R3}{end}" for end in (", n = 4", ", n ≥ 5", ", k = 3", ", p = 2", " %\n")),
        *(f"{left} = {R3}" for left in ("R_{ring}", "R_{tor}", "R_{dual}", "Pf", "Rdual")),
        *(
            rf"{opening} \begin{{equation}} {R3} \end{{equation}}"
            for opening in (
                "The unreliability is",
                "Twice the reliability is",
                "The system fails with probability",
                "For the circular system,",
                "For four components",
                "For $n = 2$",
            )
        ),
        f"$$R = {R3}$$ $$1$$",
        f"R != {R3}",
        f"R ~= {R3}",
        rf"{R3} \tag{{n > 5}}",
        rf"For $n = 4$ it is \begin{{equation}} {R3} \end{{equation}}",
        rf"The chance is 1 - \begin{{equation}} {R3} \end{{equation}}",
    ],
)
def test_what_cannot_be_applied_is_refused(text):
    with pytest.raises(rp.InputError):
        judged(THREE, R, text)


@pytest.mark.parametrize("end", [", n = 3", ", 0 < p < 1", ", k = 2", r" \quad (7)"])
def test_what_cannot_change_the_meaning_is_accepted(end):
    assert judged(THREE, R, R3 + end).verdict == "confirmed"


@pytest.mark.parametrize(
    ("name", "kind", "text", "first"),
    [
        ("6-consecutive-5-out-of-n:F", R, "1", "n = 30"),
        ("6-consecutive-5-out-of-n:G", R, "0", "n = 30"),
        ("consecutive-3-and-30-out-of-n:F", F, "0", "n = 30"),
        # Fifteen failures with no two in a row need 29 places, and two separate runs of 25 need 51.
        ("consecutive-2-or-15-out-of-n:F", "working", "C(n-j+1,j)", "n = 29, j = 15"),
        ("consecutive-25-out-of-n:F", F, "q^{25} + (n-25) p q^{25}", "n = 51"),
        ("consecutive-30-out-of-n:F", STEP, "a(n) = 2a(n-1) - 1, n ≥ 30", "n = 32"),
        ("6-consecutive-5-out-of-n:F", STEP, "R(n) = R(n-1)", "n = 30"),
        ("consecutive-6-or-k-out-of-n:F", "failed", "C(n,j) min(1, floor(j/k)), n ≤ 8", "k = 7"),
        (LINE, R, r"\sum_{j=0}^{14} C(n-j+1,j) p^{n-j} q^j", "n = 29"),
        (LINE, R, r"\sum_{j=0}^{min(n,14)} C(n-j+1,j) p^{n-j} q^j", "n = 29"),
        (
            "consecutive-6-out-of-n:F",
            R,
            r"\sum_{i=0}^{4} (-1)^i (C(n-6i,i) - q^6 C(n-6i-6,i)) (pq^6)^i",
            "n = 35",
        ),
        (LINE, "working", "n + C(n, 5!), j = 1", "n = 120"),
        (LINE, "working", "n + C(n, C(8,4)), j = 1", "n = 70"),
        (LINE, "working", "0, j = 30", "n = 59"),
        (LINE, "working", "n + C(n, 40), j = 1", "n = 40"),
        (LINE, "working", "n + floor(n/50), j = 1", "n = 50"),
        (LINE, "working", "min(n, 60), j = 1", "n = 61"),
        (LINE, F, "(n-1)q^2 + ... + 0q^{40} + ...", "q^40"),
        (RUNS, F, "q^k + (n-k) p q^k + C(k, 7), n ≤ 2k", "k = 7"),
        (RUNS, "working", "n (1 - floor(1/k)) + max(0, k - 3), j = 1, n ≥ 10k", "k = 4"),
    ],
)
def test_the_range_reaches_the_fault(name, kind, text, first):
    claim = judged(name, kind, text)
    assert claim.verdict == "differs"
    assert first in claim.note


def test_a_range_that_cannot_go_far_enough_confirms_nothing():
    claim = judged(LINE, "working", "n + C(n, 10^9), j = 1")
    assert claim.verdict == "unchecked"
    assert "may not show before n = " in claim.note


def in_file(claim, **options):
    top = f'version = 1\nsystem = "{LINE}"\ndefine."L(n, j)" = {{ quantity = "working" }}\n'
    text = f'{top}[[claim]]\nwhere = "(1)"\n{claim}'
    return check_claims(text.encode(), "a paper", {}, options).claims[0]


def test_the_left_side_counts_in_a_claims_file():
    claim = 'quantity = "working"\nformula = "L(n+1, j) = C(n-j+{}, j)"'
    assert [in_file(claim.format(x)).verdict for x in (2, 1)] == ["confirmed", "differs"]
    for keys, message in [
        ('quantity = "failed"\nformula = "L(n, j) = C(n,j) - C(n-j+1, j)"', "something else"),
        ('formula = "L(3, 1) = 3, n ≥ 5"', "of the condition"),
        ('number = "3"\nequals = "L(3, 1) (2)"', "equation's number"),
    ]:
        with pytest.raises(rp.InputError, match=message):
            in_file(keys)


def test_reading_obeys_the_time_limit():
    text = " + ".join(f"q^{{{j}}}" for j in range(10_000))
    in_a_file = in_file(f"formula = '1 = {text}'", max_seconds=1e-3)
    for claim in (judged(THREE, R, text, max_seconds=1e-3), in_a_file):
        assert claim.verdict == "unchecked"
        assert "--max-seconds" in claim.note
