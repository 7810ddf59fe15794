"""Parquet files."""

from typing import Any

import numpy as np

from polycert.checker.core.limits import limit
from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.arrays import Named
from polycert.control.logs.reading.guard import Reader, read_guarded
from polycert.control.logs.reading.packing import UNPACKED
from polycert.errors import InputError
from polycert.runtime.installation import require_extra

REFUSAL = "cannot read this as a Parquet file ({})"
BATCH = 8192  # rows


def parquet_arrays(content: bytes) -> Named:
    require_extra("parquet")
    # Arrow reserves far more addresses than it uses, so the bound is a loose one.
    return read_guarded(Reader(_load, "pyarrow.parquet", REFUSAL), content, unpacked=limit("file") // 2)


def _load(content: bytes) -> Named:
    import pyarrow
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(
        pyarrow.BufferReader(content), pre_buffer=False, page_checksum_verification=True
    )
    batches, rows, size = [], 0, 0
    # In pieces, since what the file says of its size may be false.
    for batch in file.iter_batches(BATCH, use_threads=False):
        batches.append(batch)
        rows, size = rows + batch.num_rows, size + batch.nbytes
        require_within("samples", rows, "the number of samples")
        require_within("cells", rows * batch.num_columns, "the number of cells")
        require_within("file", size, UNPACKED)
    if rows != file.metadata.num_rows:
        raise InputError(REFUSAL.format("rows are missing"))
    table = pyarrow.Table.from_batches(batches, file.schema_arrow)
    return [(name, _cells(column)) for name, column in zip(table.column_names, table.columns, strict=True)]


def _cells(column: Any) -> Any:
    from pyarrow import types

    kind = column.type
    if types.is_nested(kind):
        return InputError("it holds lists or records; give each quantity a column of its own")
    if types.is_floating(kind) or types.is_timestamp(kind) or types.is_duration(kind):
        # NumPy keeps single precision and nanoseconds, which Python's own types would lose.
        return np.ma.array(column.to_numpy(), mask=column.is_null().to_numpy())
    try:
        return column.to_pylist()
    except (ValueError, OverflowError) as error:  # It matters only if the column is needed.
        return InputError(str(error))
