"""What the pages of a PDF draw, as ``pdf_worker`` finds it within the limits.

Lengths are in points. x runs to the right and y down the page.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import psutil

from reliapoly.errors import InputError, TooLargeError
from reliapoly.reading.libraries import library
from reliapoly.reading.limits import MAX_UNPACKED_BYTES, require_at_most

LIMITS = {
    "pages": 1_000,
    "characters": 4_000_000,
    "unpacked": MAX_UNPACKED_BYTES,
    "memory": 1_000_000_000,
    "seconds": 120,
}
MAX_WORDS_ON_PAGE = 20_000
_COUNTED = {
    "pages": "has more than {:,} pages",
    "characters": "has more than {:,} characters",
    "unpacked": "has more than {:,} bytes when it is unpacked",
    "memory": "takes more than {:,} bytes of memory to read",
    "seconds": "takes more than {:,} seconds to read",
}


class Word(NamedTuple):
    """Characters of one size that touch each other on one baseline, ``y``."""

    text: str
    left: float
    right: float
    y: float
    size: float
    turn: int
    """By how many quarter turns it is rotated. Its place is given in the frame so turned."""


class Box(NamedTuple):
    """The rectangle of a rule or a picture."""

    left: float
    top: float
    right: float
    bottom: float

    def turned(self, turns: int) -> "Box":
        """The same rectangle in the frame of text that is rotated by so many quarter turns."""
        box = self
        for _ in range(turns % 4):
            box = Box(-box.bottom, box.left, -box.top, box.right)
        return box


@dataclass(slots=True)
class Page:
    """One page. Its words are in the order in which the file draws them."""

    number: int
    area: float = 0
    words: list[Word] = field(default_factory=list)
    rules: list[Box] = field(default_factory=list)
    pictures: list[Box] = field(default_factory=list)
    curves: int = 0
    hidden: int = 0
    """How many characters are invisible, as the recognised text behind a scan is."""
    damaged: bool = False


def load_pages(data: bytes) -> list[Page]:
    """The pages of a PDF. A file that is encrypted, damaged or past a limit is refused."""
    library("pdfminer", "a PDF")
    pages: list[Page] = []
    end = "damaged"
    for line in _run_worker(data).split(b"\n")[:-1]:
        record = json.loads(line)
        if "end" in record:
            end = record["end"]
            break
        page = Page(len(pages) + 1, **record)
        require_at_most(len(page.words), MAX_WORDS_ON_PAGE, "words", f"page {page.number}")
        page.words = [Word(*word) for word in page.words if max(map(abs, word[1:])) < 1e6]
        page.rules = [Box(*box) for box in page.rules if max(map(abs, box)) < 1e6]
        page.pictures = [Box(*box) for box in page.pictures]
        pages.append(page)
    if end in _COUNTED:
        raise _past_limit(end)
    if end == "encrypted":
        raise InputError("the PDF is encrypted; open it with its password and save a copy without")
    if end == "damaged" or all(page.damaged for page in pages):
        raise InputError("the PDF is damaged or incomplete; get it again, or check its source")
    return pages


def _past_limit(name: str) -> TooLargeError:
    return TooLargeError(
        f"the PDF {_COUNTED[name].format(LIMITS[name])}, which is the limit; "
        "save the pages with tables as a file of their own"
    )


def _run_worker(data: bytes) -> bytes:
    # -P keeps this folder's modules from hiding others; the caller's path finds its pdfminer.
    command = [sys.executable, "-P", str(Path(__file__).with_name("pdf_worker.py"))]
    path = os.pathsep.join(folder for folder in sys.path if folder and folder != os.getcwd())
    deadline = time.monotonic() + LIMITS["seconds"]
    with tempfile.TemporaryFile() as source:
        source.write(data)
        source.seek(0)
        worker = subprocess.Popen(
            [*command, json.dumps(LIMITS)],
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": path},
        )
    with worker:
        try:
            while time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    return worker.communicate(timeout=0.1)[0]
                # Only Linux lets the worker limit its own memory.
                with suppress(psutil.Error):
                    if psutil.Process(worker.pid).memory_info().rss > LIMITS["memory"]:
                        raise _past_limit("memory")
            raise _past_limit("seconds")
        finally:
            worker.kill()
