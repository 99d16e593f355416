"""A finished study's summaries, as tables, figures and the report read them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from smartsim.results import provenance
from smartsim.study.resolved import Study

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Results:
    study: Study
    power: Rows  # the power experiments' rows of power.parquet
    grid: Rows  # the size experiments' rows
    size: Rows
    records: list[dict[str, Any]]

    @classmethod
    def read(cls, folder: Path) -> "Results":
        (power, first), (size, second) = (_read(folder / f"{n}.parquet") for n in ("power", "size"))
        by_kind = ([row for row in power if row["kind"] == kind] for kind in ("power", "size"))
        return cls(
            Study.from_dict(first["study"]), next(by_kind), next(by_kind), size, [first, second]
        )

    def labels(self, row: dict[str, Any]) -> dict[str, str]:
        return {
            "scenario_label": self.study.scenario_labels[row["scenario"]],
            "model_label": self.study.model_labels[row["model"]],
        }


def _read(path: Path) -> tuple[Rows, dict[str, Any]]:
    with pq.ParquetFile(path) as file:
        table = file.read(use_threads=False)
    record = json.loads(table.schema.metadata[provenance.KEY])
    provenance.check_format(path, record)
    nan = float("nan")
    return [
        {k: nan if v is None else v for k, v in row.items()} for row in table.to_pylist()
    ], record
