"""Reading a PDF of 30 pages, beside ``python -c "import sympy"``. It needs pdflatex.

python benchmarks/pdf.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from pdf_documents import compiled, random_paper

from reliapoly.reading.pdf_pages import load_pages

READ = "import sys, reliapoly.reading.tables as t; t.read_document(sys.argv[1])"


def seconds(*arguments: str) -> float:
    """The processor time of a Python process and of those that it starts."""
    start = sum(os.times()[2:4])
    subprocess.run([sys.executable, "-c", *arguments], check=True)
    return sum(os.times()[2:4]) - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        source, tables, _ = random_paper(2, tables=35, paragraphs=5)
        pages = len(load_pages(compiled(source, Path(name))))
        runs = [(seconds(READ, f"{name}/paper.pdf"), seconds("import sympy")) for _ in range(3)]
    ours, base = map(min, zip(*runs, strict=True))
    print(f"{pages} pages, {len(tables)} tables: {ours:.2f} s, {ours / base:.1f} imports of SymPy")


if __name__ == "__main__":
    main()
