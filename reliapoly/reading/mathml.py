"""The text of a formula in MathML, or in the Office Math of a Word document."""

from typing import Any

from reliapoly.reading.notations import raised

# The parts of each construct of Office Math, in the order in which MathML has them.
_OFFICE = {
    "sSup": ("msup", ["e", "sup"]),
    "sSub": ("msub", ["e", "sub"]),
    "sSubSup": ("msubsup", ["e", "sub", "sup"]),
    "f": ("mfrac", ["num", "den"]),
}
_GROUPS = {"math", "mrow", "mstyle", "mpadded", "semantics", "mi", "mn", "mo", "mtext", "mspace"}
_GROUPS |= {"oMath", "oMathPara", "r", "t", "e", "sup", "sub", "num", "den", "ins", "box", "moveTo"}
_UNPRINTED = {"annotation", "annotation-xml", "mphantom", "phant", "del", "moveFrom"}
_INVISIBLE = dict.fromkeys(range(0x2061, 0x2065))


def local_name(element: Any) -> str:
    """An element's tag without its namespace; nothing for a comment."""
    return element.tag.rpartition("}")[2].rpartition(":")[2] if isinstance(element.tag, str) else ""


def formula_text(element: Any) -> str:
    """A formula on one line. What is not understood is named, so that it passes for no number."""
    name = local_name(element)
    if not name or name in _UNPRINTED or name.endswith("Pr"):
        return ""
    if name in _OFFICE:
        name, order = _OFFICE[name]
        children = {local_name(child): child for child in element}
        parts = [formula_text(children[part]) if part in children else "" for part in order]
    else:
        parts = [formula_text(child) for child in element if local_name(child)]
    if name in ("msup", "msub") and len(parts) == 2:
        return parts[0] + raised(parts[1], "^" if name == "msup" else "_")
    if name == "msubsup" and len(parts) == 3:
        return parts[0] + raised(parts[1], "_") + raised(parts[2])
    if name == "mfrac" and len(parts) == 2:
        # The brackets keep the mixed number 1½ from reading as 11/2.
        fraction = "/".join(part if part.isalnum() else f"({part})" for part in parts)
        before = element.getprevious()
        return fraction if before is None else f"({fraction})"
    text = ((element.text or "").strip() + "".join(parts)).translate(_INVISIBLE)
    if name in ("d", "mfenced"):
        return "(" + ",".join(filter(None, parts)) + ")"
    return text if name in _GROUPS or not text else f"{name}({text})"
