"""Simulate one part of a cell into Parquet, and read it back only if it is what the study wants.

A job takes less time than importing pandas, so nothing here may lead pyarrow to import it.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from smartsim.engine.replicates import Simulator
from smartsim.engine.statistics import Replicates
from smartsim.errors import InputError
from smartsim.files import atomic
from smartsim.results import provenance
from smartsim.results.parts import Part
from smartsim.study.resolved import Study, nouns_from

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
        ("statistic", pa.float64()),
    ]
)


def simulate(identity: dict[str, Any], path: Path, cores: int = 1) -> None:
    """`identity` is a part's, and all that the job knows of the study."""
    simulator = Simulator(*nouns_from(identity), identity["seed"])
    wanted = range(*identity["replicates"])
    schema = SCHEMA.with_metadata({provenance.KEY: json.dumps(provenance.record(identity))})
    with (
        atomic(path) as partial,
        pq.ParquetWriter(
            partial, schema, use_dictionary=["n", "status", "df"], write_page_checksum=True
        ) as writer,
    ):
        for n in identity["n"]:
            for start in range(0, len(wanted), ROW_GROUP):
                replicates = wanted[start : start + ROW_GROUP]
                index = np.arange(replicates.start, replicates.stop, dtype=np.int32)
                columns = (np.full_like(index, n), index, *simulator.run(n, replicates, cores))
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


def opened(path: Path) -> tuple[pa.Table, dict[str, Any]]:
    """A cell file and its provenance."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        return table, json.loads((table.schema.metadata or {}).get(provenance.KEY, "{}"))
    except FileNotFoundError:
        raise BadCellError(path, "is missing, or a summary has rejected it") from None
    except (pa.ArrowException, OSError, ValueError):
        raise BadCellError(path, "is truncated or damaged") from None


def check_whole(table: pa.Table, part: Part, path: Path) -> None:
    wanted = np.arange(part.replicates.start, part.replicates.stop)
    if not np.array_equal(table["replicate"].to_numpy(), np.tile(wanted, len(part.cell.sizes))):
        raise BadCellError(path, "does not hold all its replicates")


def read(study: Study, part: Part, folder: Path) -> tuple[dict[int, Replicates], dict[str, str]]:
    """The part's replicates by n, and the versions that made them."""
    path, sizes = folder / part.file, part.cell.sizes
    table, record = opened(path)
    if record.get("study") != part.identity(study) or not table.schema.equals(SCHEMA):
        raise BadCellError(path, "was not made for this cell by this code")
    check_whole(table, part, path)
    columns = [table[name].to_numpy().reshape(len(sizes), -1) for name in Replicates._fields]
    by_n = {n: Replicates._make(column[k] for column in columns) for k, n in enumerate(sizes)}
    return by_n, record["versions"]
