"""Cells that calamine would lose or change are made text, in a copy of the workbook.

It gives an error or a formula with no saved value as an empty cell, so that a row of them would pass for a
blank one. Where the program that wrote the file left a 0 beside it, it gives that 0.
"""

import io
import re
import zipfile

# Most sheets need no change. Patterns that begin with plain text show that many times sooner than one union.
XLSX_SUSPECT = [re.compile(p) for p in (b'"e"', b"'e'", rb"f(?<=[<:]f)[\s/>]", rb"v>-?[0-9]{16}")]
XLSX_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>\s[^<>]*)?>\s*"
    rb"(?P<computed><(?P=prefix)f\b[^<>]*(?:/>|>(?P<formula>[^<]*)</(?P=prefix)f>)\s*)?"
    rb"(?P<saved><(?P=prefix)v\b[^<>]*(?:/>|>(?P<value>[^<]*)</(?P=prefix)v>)\s*)?</(?P=prefix)c>"
)
XLSX_TYPE = re.compile(rb"""\st=["'](\w*)["']""")
XLSX_UNCOMPUTED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
XLSX_RESULT = re.compile(rb"</(?:\w+:)?f>\s*<(?:\w+:)?v>(?!0?<)")
# A float cannot hold every whole number of 16 digits.
LONG_INTEGER = re.compile(rb"-?[0-9]{16,}")

ODS_CELL = re.compile(
    rb"""<table:table-cell(?=[^<>]*(?:table:formula|value-type="error"))(?P<attributes>(?:\s+[\w:-]+="[^"<]*")+)"""
    rb"""\s*(?P<end>/?>)(?=(?P<paragraph>\s*<text:p(?:/>|>(?P<text>[^<"]*)))?)"""
)
ODS_VALUE = re.compile(rb'''\s(?:office|calcext):[\w-]+="[^"]*"''')
ODS_FORMULA = re.compile(rb'''table:formula="(?:\w+:)?=?([^"]*)"''')
ODS_ERROR = re.compile(rb"#[A-Z]|Err:[0-9]")


def with_faults_as_text(content: bytes) -> bytes:
    """For xlsx and ods, whose size when unpacked is known to be within the limit."""
    archive, stream = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    members = {name: archive.read(name) for name in archive.namelist()}
    uncomputed = bool(XLSX_UNCOMPUTED.search(members.get("xl/workbook.xml", b"")))
    with zipfile.ZipFile(stream, "w") as copy:
        for name, xml in members.items():
            if name == "content.xml":
                xml = ODS_CELL.sub(_ods_cell, xml)
            elif name.endswith(".xml") and b"sheetData" in xml and any(p.search(xml) for p in XLSX_SUSPECT):
                xml = _xlsx_sheet(xml, uncomputed)
            copy.writestr(name, xml)
    return stream.getvalue()


def _xlsx_sheet(xml: bytes, uncomputed: bool) -> bytes:
    # XlsxWriter saves 0 for every formula, and asks Excel to compute them on loading.
    placeholders = (b"", b"0") if uncomputed and not XLSX_RESULT.search(xml) else (b"",)

    def mended(cell: re.Match[bytes]) -> bytes:
        attributes, text = cell["attributes"] or b"", cell["value"] or b""
        kind = found[1] if (found := XLSX_TYPE.search(attributes)) else b"n"
        if cell["computed"] and text in placeholders and not (kind == b"str" and cell["saved"]):
            text = b"=" + (cell["formula"] or b"")
        elif kind != b"e" and not (kind == b"n" and LONG_INTEGER.fullmatch(text)):
            return cell[0]
        c, v = cell["prefix"] + b"c", cell["prefix"] + b"v"
        return b'<%b%b t="str"><%b>%b</%b></%b>' % (c, XLSX_TYPE.sub(b"", attributes), v, text, v, c)

    return XLSX_CELL.sub(mended, xml)


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    attributes, text = cell["attributes"], cell["text"] or b""
    if b'value-type="error"' in attributes or ODS_ERROR.match(text):
        text = text or b"#VALUE!"
    elif (formula := ODS_FORMULA.search(attributes)) and not (
        ODS_VALUE.search(attributes) or cell["paragraph"]
    ):
        text = b"=" + formula[1]
    else:
        return cell[0]
    value = b' office:value-type="string" office:string-value="%b"' % text
    return b"<table:table-cell" + ODS_VALUE.sub(b"", attributes) + value + cell["end"]
