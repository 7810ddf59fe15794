"""Small data files in the binary formats, as bytes. Each writer takes a mapping from names to columns."""

import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pyarrow
import pyarrow.parquet
import xlwt
from scipy.io import savemat

NAMESPACE = "urn:oasis:names:tc:opendocument:xmlns"


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def archive(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return stream.getvalue()


def rows_of(columns):
    return [list(columns), *zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True)]


def xlsx(columns, raw=""):
    """`raw` is the XML of further rows."""
    book = openpyxl.Workbook()
    for row in rows_of(columns):
        book.active.append(row)
    file = zipfile.ZipFile(io.BytesIO(saved(book.save)))
    end = b"</sheetData>"
    return archive({name: file.read(name).replace(end, raw.encode() + end) for name in file.namelist()})


def xls(columns):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for i, row in enumerate(rows_of(columns)):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    return saved(book.save)


def ods(columns, raw=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows_of(columns)
    )
    spaces = " ".join(f'xmlns:{name}="{NAMESPACE}:{name}:1.0"' for name in ("office", "table", "text"))
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{NAMESPACE}:manifest:1.0"/>',
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet">{rows}{raw}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def parquet(columns):
    return saved(lambda stream: pyarrow.parquet.write_table(pyarrow.table(columns), stream))


def npy(columns):
    return saved(
        lambda stream: np.save(stream, np.rec.fromarrays(list(columns.values()), names=list(columns)))
    )


def mat(variables):
    """A dict is a struct, and a list of dicts is an array of structs."""

    def stored(value):
        if isinstance(value, dict):
            return {name: stored(inner) for name, inner in value.items()}
        if isinstance(value, list) and isinstance(value[0], dict):
            return np.array([tuple(s.values()) for s in value], [(name, object) for name in value[0]])
        return value

    return saved(lambda stream: savemat(stream, stored(variables), oned_as="column"))


def mat73(variables, add=lambda file: None):
    """The same in MATLAB's layout of HDF5."""

    def write(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, inner in value.items():
                write(item, field, inner)
        elif isinstance(value, list) and isinstance(value[0], dict):
            item, kind, store = group.create_group(name), "struct", group.file.require_group("#refs#")
            for field in value[0]:
                references = [[write(store, str(len(store)), struct[field]).ref] for struct in value]
                item.create_dataset(field, data=references, dtype=h5py.ref_dtype)
        else:
            text = isinstance(value, str)
            array = np.array([list(map(ord, value))], "u2") if text else np.asarray(value)
            kind = {"float64": "double", "float32": "single"}.get(array.dtype.name, array.dtype.name)
            data = np.atleast_2d(array.T) if array.size else np.zeros(2, "u8")
            item, kind = group.create_dataset(name, data=data, compression="gzip"), "char" if text else kind
            if not array.size:
                item.attrs["MATLAB_empty"] = np.uint8(1)
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
        add(file)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + stream.getvalue()[128:]


WRITERS = {writer.__name__: writer for writer in (xlsx, xls, ods, parquet, npy, mat, mat73)}
