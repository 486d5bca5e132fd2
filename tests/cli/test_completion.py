"""Completion, asked for as a shell asks for it."""

import pytest


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("de", "derive"),
        ("eval --dig", "--digits"),
        ("plot --kind lat", "lattice"),
        ("plot --importance fu", "fussell-vesely"),
        ("plot --bounds yuge,ko", "yuge,koutras"),
        ("table 2oo3 --quantity R,mt", "R,mttf"),
        ("table 2oo3 --quantity b", "best-arrangement\nbounds"),
        ("check --quantity bi", "birnbaum"),
        ("poly --basis p", "pq\np"),
        ("measure 2oo3 cut", "cut-sets"),
        ("measure 2oo3 importance --basis q", "q"),
        ("measure 2oo3 importance --kind s", "structural"),
        ("measure 2oo3 signature --kind s", "samaniego"),
        ("measure 2oo3 distribution --of w", "waiting-time"),
    ],
)
def test_commands_options_and_choices_are_completed(run, monkeypatch, typed, offered):
    monkeypatch.setenv("_RELIAPOLY_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"reliapoly {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert run()[:2] == (0, offered + "\n")


def test_an_unknown_shell_is_told_the_way_out(run, monkeypatch):
    monkeypatch.setattr("shellingham.detect_shell", lambda: ("csh", "csh"))
    status, _, err = run("--show-completion")
    assert status == 2
    assert "source_bash" in err
