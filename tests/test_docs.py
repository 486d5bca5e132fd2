"""The examples in the README and the manual run, and print what they show."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    """Each fenced block, with what follows its opening fence."""
    return re.findall(r"^```([^\n]*)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


@each_page
def test_examples(page, run, tmp_path, monkeypatch):
    """A block whose fence says ``file=NAME`` is saved under that name for the later ones."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for fence, text in blocks(page):
        if saved := re.search(r"file=(\S+)", fence):
            Path(saved[1]).write_text(text, "utf-8")
        elif fence == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            report = []
            doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(
                test, out=report.append, clear_globs=False
            )
            assert not report, "".join(report)
            names = test.globs
        elif fence == "console":
            for example in re.split(r"^\$ reliapoly ", text.replace("\\\n", ""), flags=re.M)[1:]:
                command, _, shown = example.partition("\n")
                status, out, err = run(*shlex.split(command), "--quiet")
                assert status != 2 or shown.startswith("error"), err
                assert not shown or doctest.OutputChecker().check_output(shown, out + err, FLAGS), (
                    f"{command}\n{out}{err}"
                )


@each_page
def test_links_lead_somewhere(page):
    """Comments are left out: their links are to pages that only the site has, and it checks."""
    prose = re.sub(r"```.*?```|`[^`]*`|<!--.*?-->", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = re.findall(r"^python3 .*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
