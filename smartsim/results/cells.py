"""Simulate one part of a cell into Parquet, and read it back only if it is what the study wants.

A job takes less time than importing pandas, so nothing here may lead pyarrow to import it.
"""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from smartsim.engine.replicates import Replicates, Simulator
from smartsim.errors import InputError
from smartsim.files import atomic
from smartsim.results import provenance
from smartsim.results.parts import Part
from smartsim.study.resolved import Study

ROW_GROUP = 200_000  # replicates held in memory at a time
SCHEMA = pa.schema(
    [
        ("n", pa.int32()),
        ("replicate", pa.int32()),
        ("estimate", pa.float64()),
        ("se", pa.float64()),
        ("rho", pa.float64()),
        ("status", pa.int8()),
        ("df", pa.float64()),
    ]
)


def simulate(study: Study, part: Part, folder: Path) -> None:
    cell = part.cell
    simulator = Simulator(*study.nouns(cell), study.seed)
    record = provenance.record(part.identity(study))
    schema = SCHEMA.with_metadata({provenance.KEY: json.dumps(record)})
    with (
        atomic(folder / part.file) as partial,
        pq.ParquetWriter(
            partial, schema, use_dictionary=["n", "status", "df"], write_page_checksum=True
        ) as writer,
    ):
        for n in cell.sizes:
            for start in range(0, len(part.replicates), ROW_GROUP):
                replicates = part.replicates[start : start + ROW_GROUP]
                index = np.arange(replicates.start, replicates.stop, dtype=np.int32)
                columns = (np.full_like(index, n), index, *simulator.run(n, replicates))
                arrays = [
                    pa.Array.from_buffers(kind, len(index), [None, pa.py_buffer(column)])
                    for kind, column in zip(schema.types, columns, strict=True)
                ]
                writer.write_batch(pa.RecordBatch.from_arrays(arrays, schema=schema))


class BadCellError(InputError):
    """A cell file that is damaged, or was made for something else."""

    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"{path} {problem}")
        self.path = path


def read(study: Study, part: Part, folder: Path) -> tuple[dict[int, Replicates], dict[str, str]]:
    """The part's replicates by n, and the versions that made them."""
    path = folder / part.file
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        record = json.loads((table.schema.metadata or {}).get(provenance.KEY, "{}"))
    except FileNotFoundError:
        raise BadCellError(path, "is missing, or the other summary has rejected it") from None
    except (pa.ArrowException, OSError, ValueError):
        raise BadCellError(path, "is truncated or damaged") from None
    if record.get("study") != part.identity(study) or not table.schema.equals(SCHEMA):
        raise BadCellError(path, "was not made for this cell by this code")
    sizes, wanted = part.cell.sizes, np.arange(part.replicates.start, part.replicates.stop)
    if not np.array_equal(table["replicate"].to_numpy(), np.tile(wanted, len(sizes))):
        raise BadCellError(path, "does not hold all its replicates")
    columns = [table[name].to_numpy().reshape(len(sizes), -1) for name in Replicates._fields]
    by_n = {n: Replicates._make(column[k] for column in columns) for k, n in enumerate(sizes)}
    return by_n, record["versions"]
