"""Small documents of each format, for the tests of the readers."""

import io
import zipfile
from functools import cache

import docx
import xlwt

W = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
M = 'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'


def packed(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


@cache
def _word_parts():
    docx.Document().save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    hidden = '<w:style w:styleId="Secret"><w:rPr><w:vanish/></w:rPr></w:style>'
    styles = f"<w:styles {W}>{hidden}</w:styles>"
    return parts | {"word/styles.xml": styles, "word/stylesWithEffects.xml": styles}


def word(body, prolog=""):
    content = f"{prolog}<w:document {W} {M}><w:body>{body}</w:body></w:document>"
    return packed(_word_parts() | {"word/document.xml": content})


def run(text, properties=""):
    return f"<w:r><w:rPr>{properties}</w:rPr><w:t>{text}</w:t></w:r>"


def word_cell(content, properties=""):
    content = content if content.startswith("<") else run(content)
    return f"<w:tc><w:tcPr>{properties}</w:tcPr><w:p>{content}</w:p></w:tc>"


def word_table(*rows):
    return "<w:tbl>" + "".join(f"<w:tr>{row}</w:tr>" for row in rows) + "</w:tbl>"


def ods(rows, prolog=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = f"""{prolog}<office:document-content {spaces}><office:automatic-styles>
        <style:style style:name="up"><style:text-properties style:text-position="super 58%"/>
        </style:style></office:automatic-styles><office:body><office:spreadsheet>
        <table:table table:name="S">{rows}</table:table>
        </office:spreadsheet></office:body></office:document-content>"""
    return packed({"content.xml": content})


def ods_cell(text, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    sheet.write_merge(0, 1, 0, 0, "k")
    sheet.write(0, 1, 0.76504, xlwt.easyxf(num_format_str="0.0000"))
    sheet.write_rich_text(1, 1, ["1.2 × 10", ("5", xlwt.easyfont("escapement superscript"))])
    book.save(saved := io.BytesIO())
    return saved.getvalue()
