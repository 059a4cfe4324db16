"""Writes xlsx files part by part, as Excel does, so that a test decides each cell's type and format."""

import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
PACKAGE = 'xmlns="http://schemas.openxmlformats.org/package/2006/relationships"'
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
FORMATS = ["General", "000", "yyyy-mm-dd hh:mm", "[h]:mm:ss"]


class Formatted(NamedTuple):
    number: float
    code: str


def _cell(place, value):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{escape(value)}</t></is></c>'
    number, code = value if isinstance(value, Formatted) else (value, "General")
    return f'<c r="{place}" s="{FORMATS.index(code)}"><v>{number}</v></c>'


def _sheet(rows):
    def cells(down, row):
        return "".join(_cell(f"{chr(65 + n)}{down}", value) for n, value in enumerate(row) if value is not None)

    body = "".join(f'<row r="{down}">{cells(down, row)}</row>' for down, row in enumerate(rows, 1))
    return f"<worksheet {MAIN}><sheetData>{body}</sheetData></worksheet>"


def _links(links):
    each = [f'<Relationship Id="r{n}" Type="{OFFICE}/{kind}" Target="{to}"/>' for n, (kind, to) in enumerate(links, 1)]
    return f"<Relationships {PACKAGE}>{''.join(each)}</Relationships>"


def workbook(path, **sheets):
    """Each sheet is a list of rows. None is a cell that is left out."""
    names = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(sheets, 1))
    codes = "".join(f'<numFmt numFmtId="{164 + n}" formatCode="{code}"/>' for n, code in enumerate(FORMATS))
    styles = "".join(f'<xf numFmtId="{164 + n}" applyNumberFormat="1"/>' for n in range(len(FORMATS)))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("_rels/.rels", _links([("officeDocument", "xl/workbook.xml")]))
        book.writestr("xl/workbook.xml", f'<workbook {MAIN} xmlns:r="{OFFICE}"><sheets>{names}</sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", _links(("worksheet", f"worksheets/{name}.xml") for name in sheets))
        book.writestr(
            "xl/styles.xml", f"<styleSheet {MAIN}><numFmts>{codes}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>"
        )
        for name, rows in sheets.items():
            book.writestr(f"xl/worksheets/{name}.xml", _sheet(rows))
    return str(path)
