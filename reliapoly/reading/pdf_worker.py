"""A program that lists what the pages of a PDF draw: words, rules and pictures.

It reads the file from standard input and writes one line of JSON for each page. It runs in a
process of its own, because a few bytes of PDF can ask a parser for any amount of memory or time.
So that it starts quickly, it imports nothing from reliapoly. ``pdf_pages`` reads its output.
"""

import io
import json
import logging
import math
import sys
import types
import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pdfminer import pdftypes, settings
from pdfminer.pdfdevice import PDFDevice
from pdfminer.pdfdocument import PDFDocument, PDFEncryptionError
from pdfminer.pdffont import PDFFont, PDFType3Font, PDFUnicodeNotDefined
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage
from pdfminer.pdfparser import PDFParser
from pdfminer.utils import apply_matrix_pt, mult_matrix

_UNKNOWN = "\ufffd"
_INVISIBLE_MODES = (3, 7)
# TeX's bitmap fonts do not name their characters. These are the codes of its encoding T1.
_BITMAP_CODES = {21: "–", 22: "—", 27: "ff", 28: "fi", 29: "fl", 30: "ffi", 31: "ffl"}


class _PastLimit(BaseException):
    """Names a limit. It is no ``Exception``, so that the parser cannot take it for damage."""


class _Inflater:
    """Decompression that stops at a total size, and that remembers damage."""

    def __init__(self, limit: int) -> None:
        self.left = limit
        self.damaged = False

    def decompress(self, data: bytes) -> bytes:
        stream = zlib.decompressobj()
        try:
            unpacked = stream.decompress(data, self.left + 1)
        except zlib.error:
            unpacked = b""
        self.left -= len(unpacked)
        if self.left < 0:
            raise _PastLimit("unpacked")
        self.damaged |= bool(data.strip()) and not stream.eof
        return unpacked


class _Font:
    """The text and the width of each character of a font."""

    def __init__(self, font: PDFFont) -> None:
        self.font = font
        self.known: dict[int, tuple[str, float]] = {}
        self.scale = 1.0
        if isinstance(font, PDFType3Font):
            # Such a font may have any unit. Characters are about half as wide as their size.
            widths = [width for code in range(48, 123) if (width := abs(font.char_width(code)))]
            estimate = 2 * sum(widths) / len(widths) if widths else 1
            self.scale = 1 if 0.6 < estimate < 1.7 else estimate

    def character(self, code: int) -> tuple[str, float]:
        try:
            text = self.font.to_unichr(code)
        except PDFUnicodeNotDefined:
            is_bitmap = isinstance(self.font, PDFType3Font)
            text = _BITMAP_CODES.get(code, _UNKNOWN) if is_bitmap else _UNKNOWN
        if text.isspace():
            text = " "
        elif not text.isprintable() or len(text) > 8:
            text = _UNKNOWN
        self.known[code] = text, self.font.char_width(code)
        return self.known[code]


class _Recorder(PDFDevice):
    """Collects one page. A word is given in the frame in which it is upright, with y downwards."""

    def __init__(self, resources: PDFResourceManager, characters: int) -> None:
        super().__init__(resources)
        self.left = characters
        self.fonts: dict[PDFFont, _Font] = {}
        self.clear()

    def clear(self) -> None:
        self.words: list[list[Any]] = []
        self.rules: list[Sequence[float]] = []
        self.pictures: list[Sequence[float]] = []
        self.curves = self.hidden = 0
        self.spaced = True

    def render_string(self, textstate: Any, seq: Any, ncs: Any, graphicstate: Any) -> None:
        assert self.ctm is not None
        if textstate.font not in self.fonts:
            self.fonts[textstate.font] = _Font(textstate.font)
        font = self.fonts[textstate.font]
        a, b, c, d, e, f = mult_matrix(textstate.matrix, self.ctm)
        x, y = textstate.linematrix
        angle = math.atan2(b, a) / (math.pi / 2)
        turn = round(angle) % 4
        cos, sin = ((1, 0), (0, 1), (-1, 0), (0, -1))[turn]
        e, f = e + c * (y + textstate.rise), f + d * (y + textstate.rise)
        origin, baseline, stretch = e * cos + f * sin, e * sin - f * cos, a * cos + b * sin
        size = abs(textstate.fontsize * font.scale * (d * cos - c * sin))
        scaling = textstate.scaling / 100
        em = textstate.fontsize * scaling
        word_space = 0 if font.font.is_multibyte() else textstate.wordspace * scaling
        hidden = textstate.render in _INVISIBLE_MODES
        # Slanting lines of text are watermarks, or belong to figures.
        shown = not hidden and abs(angle - round(angle)) < 0.05 and size > 0.5
        words, letter_space = self.words, textstate.charspace * scaling
        word = words[-1] if words and not self.spaced else None
        if word and (
            word[5] != turn or abs(word[3] - baseline) + abs(word[4] - size) > 0.02 * size
        ):
            word = None
        for item in seq:
            if isinstance(item, int | float):
                x -= item * em / 1000
                continue
            self.left -= len(item)
            if self.left < 0:
                raise _PastLimit("characters")
            self.hidden += hidden * len(item)
            for code in font.font.decode(item):
                text, width = font.known.get(code) or font.character(code)
                left = origin + x * stretch
                right = left + width * em * stretch
                x += width * em + letter_space + (word_space if code == 32 else 0)
                if text == " " or not shown:
                    word = None
                elif word and -0.2 * size < left - word[2] < 0.13 * size:
                    word[0] += text
                    word[2] = right
                else:
                    word = [text, left, right, baseline, size, turn]
                    words.append(word)
        self.spaced = word is None
        textstate.linematrix = (x, y)

    def paint_path(self, state: Any, stroke: bool, fill: bool, evenodd: bool, path: Any) -> None:
        assert self.ctm is not None
        pieces: list[list[tuple[float, float]]] = []
        for operator, *numbers in path:
            if operator == "m":
                pieces.append([])
            if operator in "cvy":
                self.curves += 1
                pieces.append([])
            if pieces and (numbers or pieces[-1]):
                point = apply_matrix_pt(self.ctm, tuple(numbers[-2:])) if numbers else pieces[-1][0]
                pieces[-1].append(point)
        for points in pieces:
            if len(points) > 1 and not self.add_rule(points) and stroke and len(points) < 7:
                for i in range(len(points) - 1):
                    self.add_rule(points[i : i + 2])

    def add_rule(self, points: Sequence[tuple[float, float]]) -> bool:
        left, top, right, bottom = box = _box(points)
        thin, long = sorted((right - left, bottom - top))
        if is_rule := thin < 2.1 and long > 2.5:
            self.rules.append(box)
        return is_rule

    def render_image(self, name: str, stream: Any) -> None:
        assert self.ctm is not None
        corners = [apply_matrix_pt(self.ctm, corner) for corner in ((0, 0), (1, 1))]
        if not self.add_rule(corners):  # dvips draws rules as pictures.
            self.pictures.append(_box(corners))


class _Interpreter(PDFPageInterpreter):
    def do_Do(self, xobjid_arg: Any) -> None:
        """Draw a form or a picture, and then give the device the page's own frame again."""
        super().do_Do(xobjid_arg)
        self.device.set_ctm(self.ctm)


class _Complaints(logging.Handler):
    """Notes that the parser has skipped or guessed something that places or spells text."""

    heard = False

    def emit(self, record: logging.LogRecord) -> None:
        self.heard |= "color" not in str(record.msg) and "gray" not in str(record.msg)


def _box(points: Sequence[tuple[float, float]]) -> tuple[float, float, float, float]:
    xs, ys = zip(*points, strict=True)
    return min(xs), -max(ys), max(xs), -min(ys)


def _write(**record: object) -> None:
    sys.stdout.write(json.dumps(record, allow_nan=False) + "\n")


def _list_pages(data: bytes, limits: dict[str, int]) -> None:
    inflater, complaints = _Inflater(limits["unpacked"]), _Complaints(logging.WARNING)
    bounded = types.SimpleNamespace(decompress=inflater.decompress, error=zlib.error)
    vars(pdftypes)["zlib"] = bounded
    logging.getLogger().addHandler(logging.NullHandler())
    logging.getLogger("pdfminer.pdfinterp").addHandler(complaints)
    document = PDFDocument(PDFParser(io.BytesIO(data)))
    resources = PDFResourceManager()
    recorder = _Recorder(resources, limits["characters"])
    number = 0
    for number, page in enumerate(PDFPage.create_pages(document), 1):
        if number > limits["pages"]:
            raise _PastLimit("pages")
        recorder.clear()
        complaints.heard = False
        try:
            _Interpreter(resources, recorder).process_page(page)
            is_missing = any(pdftypes.resolve1(part) is None for part in page.contents)
            if inflater.damaged or complaints.heard or is_missing:
                raise ValueError("the page is damaged")
            left, bottom, right, top = page.mediabox
            _write(
                area=abs((right - left) * (top - bottom)),
                words=recorder.words,
                rules=recorder.rules,
                pictures=recorder.pictures,
                curves=recorder.curves,
                hidden=recorder.hidden,
            )
        except MemoryError:
            raise
        except Exception:  # The parser raises errors of every class on damaged input.
            _write(damaged=True)
        inflater.damaged = False
    stated = pdftypes.dict_value(document.catalog.get("Pages")).get("Count")
    _write(end="complete" if pdftypes.resolve1(stated) == number > 0 else "damaged")


def main() -> None:
    """List the pages. The last line says how the reading ended."""
    limits = json.loads(sys.argv[1])
    settings.STRICT = False
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OSError):  # A lower limit is in force already.
            resource.setrlimit(resource.RLIMIT_AS, (limits["memory"], limits["memory"]))
        with suppress(ValueError, OSError):  # This ends the process even if its parent is gone.
            resource.setrlimit(resource.RLIMIT_CPU, (limits["seconds"] + 5,) * 2)
    try:
        _list_pages(sys.stdin.buffer.read(), limits)
        return
    except _PastLimit as limit:
        end = str(limit)
    except MemoryError:
        end = "memory"
    except PDFEncryptionError:
        end = "encrypted"
    except Exception:
        end = "damaged"
    _write(end=end)


if __name__ == "__main__":
    main()
