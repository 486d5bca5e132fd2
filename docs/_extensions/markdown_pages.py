"""Makes a site of pages that are written as plain Markdown, with no directive of Sphinx in them."""

import json
import re
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent
NOTEBOOKS = DOCS.parent / "notebooks"
CODE_OR_LINK = re.compile(r"^```.*?^```$|`[^`\n]*`|\[([^\]]*)\]\((\.\./[^)\s]*)\)", re.M | re.S)


def write_folder(folder, texts):
    """Make a folder hold just these files. An unchanged one keeps its date, and is not rebuilt."""
    folder.mkdir(exist_ok=True)
    for path in folder.iterdir():
        if path.is_file() and path.name not in texts:
            path.unlink()
    for name, text in texts.items():
        path = folder / name
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def copy_notebooks(app):
    """Sphinx reads only what lies under docs/, so the notebooks are copied there."""
    texts = {}
    for path in NOTEBOOKS.glob("*.ipynb"):
        notebook = json.loads(path.read_text("utf-8").replace("](../docs/", "](../"))
        notebook["metadata"].setdefault("language_info", {"name": "python"})
        texts[path.name] = json.dumps(notebook)
    write_folder(DOCS / "notebooks", texts)


def relink(page, text):
    """Point links at the copied notebooks. Any other file outside docs/ is named, not linked."""

    def replacement(match):
        if match[2] is None:
            return match[0]
        address, mark, anchor = match[2].partition("#")
        target = (page.parent / address).resolve()
        if target.is_relative_to(DOCS) or not target.exists():
            return match[0]
        if target == NOTEBOOKS:
            return f"[{match[1]}](/index.md#notebooks)"
        path = target.relative_to(DOCS.parent).as_posix()
        if target.parent == NOTEBOOKS:
            return f"[{match[1]}](/{path}{mark}{anchor})"
        return f"`{path}`" if path in match[1] else f"{match[1]} (`{path}` in the repository)"

    return CODE_OR_LINK.sub(replacement, text)


def contents(index, documents):
    """The sidebar: the pages that each section of the index lists, and then any that none does."""
    sections, listed = {}, {"index"}
    for section in index.split("\n## ")[1:]:
        links = re.findall(r"^- \[([^\]]*)\]\(/?([^)#]*)\.(?:md|ipynb)\)", section, re.M)
        sections[section.partition("\n")[0]] = [f"{title} <{name}>" for title, name in links]
        listed.update(name for _, name in links)
    sections["Reference"].append("api/index")
    sections["Further pages"] = sorted(n for n in documents - listed if not n.startswith("api/"))
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(entries) + "\n```\n"
        for caption, entries in sections.items()
        if entries
    )


def adapt(app, name, source):
    page = Path(app.env.doc2path(name))
    if page.suffix != ".md":
        return
    text = relink(page.resolve(), source[0])
    # The tests save a block that is marked file=NAME, so the reader needs that name too.
    text = re.sub(r"^```(\w+) file=(\S+)$", r"```{code-block} \1\n:caption: \2\n", text, flags=re.M)
    if name == "index":
        text = re.sub(r"<!-- On the site:\s(.*?)\s-->", r"\1", text, flags=re.S)
        text += contents(text, app.env.found_docs)
    source[0] = text


def setup(app):
    app.connect("builder-inited", copy_notebooks)
    app.connect("source-read", adapt)
    # The index must be read again whenever a page comes or goes.
    app.connect(
        "env-get-outdated", lambda app, env, new, changed, gone: ["index"] * bool(new | gone)
    )
    return {"parallel_read_safe": True}
