"""Read the wanted columns of a data file, cell for cell and without interpreting them."""

import csv
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from smartsim.errors import InputError
from smartsim.files import check_file, read_text
from smartsim.study.fields import suggest
from smartsim.trial.files.columns import listing, rows_in_words
from smartsim.trial.files.header import SEARCHED, Wanted

MAX_MEGABYTES = 200
MAX_ROWS = 2_000_000
DELIMITERS = "\t;,| "  # the last stands for any run of white space
FORMATS = "save it as CSV, xlsx, Parquet, Stata (.dta) or SAS (.sas7bdat, .xpt)"


@dataclass(frozen=True)
class Sheet:
    """Columns by the names asked for. Their index is the line, row or record number in the file."""

    columns: dict[str, pd.Series]
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    semicolons: bool = False

    @classmethod
    def of(cls, frame: pd.DataFrame, wanted: Wanted) -> "Sheet":
        _check_rows(len(frame))
        positions = wanted.positions(list(frame.columns))
        return cls({name: frame.iloc[:, k] for name, k in positions.items()})


def read(path: Path, wanted: Wanted, sheet: str | None, encoding: str | None) -> Sheet:
    check_file(path, MAX_MEGABYTES)
    with path.open("rb") as file:
        start = file.read(4)
    suffix = path.suffix.lower()
    if sheet is not None and start != b"PK\x03\x04":
        raise InputError(f"`sheet`: {path} is not an xlsx workbook; leave the option out")
    try:
        if start == b"PK\x03\x04":
            return _workbook(path, wanted, sheet)
        if start == b"PAR1" or suffix == ".parquet":
            return _parquet(path, wanted)
        if suffix in (".dta", ".sas7bdat", ".xpt"):
            return _statistical(path, wanted, encoding)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"{path} cannot be read ({error}); {FORMATS}") from None
    if start.startswith((b"\xd0\xcf", b"\x1f\x8b", b"$FL", b"%PDF")):  # xls, gzip, SPSS, PDF
        raise InputError(f"{path} is in a format that smartsim does not read; {FORMATS}")
    return _text(read_text(path, encoding), wanted)


def _check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"the data have over {MAX_ROWS:,} rows, which is the limit; use fewer")


def _series(header: Sequence[Any], wanted: Wanted, rows: dict[int, list[Any]]) -> dict[str, Any]:
    """`rows` hold the wanted cells only."""
    index = pd.Index(rows)
    return {
        name: pd.Series([row[i] for row in rows.values()], index, object, str(header[k]).strip())
        for i, (name, k) in enumerate(wanted.positions(header).items())
    }


def _records(
    lines: Sequence[str], delimiter: str, first: int, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not empty, with the line it starts on.

    Unless `strict`, a quote left open swallows the lines after it, which only a title can afford.
    """
    spaced = (" ".join(line.split()) if delimiter == " " else line.rstrip(" ") for line in lines)
    reader = csv.reader(spaced, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"row {line}: a quote is not closed at the end of its cell; remove it or quote the "
            f"whole cell"
        ) from None


def _text(text: str, wanted: Wanted) -> Sheet:
    """The header is the first line that holds all the required names, under any delimiter."""
    _check_rows(text.count("\n") - SEARCHED)
    lines = text.split("\n")
    candidates = [
        (number, delimiter, header)
        for number, line in enumerate(lines[:SEARCHED], 1)
        for delimiter in DELIMITERS
        for _, header in _records([line], delimiter, number, strict=False)
    ]
    headers = [candidate for candidate in candidates if wanted.found_in(candidate[2])]
    if not headers:
        wanted.positions(wanted.closest(header for _, _, header in candidates))
    problems = {}
    for number, delimiter, header in headers:  # a title may happen to name the columns too
        try:
            rows = _body(_records(lines[number:], delimiter, number + 1), header, wanted)
        except InputError as error:
            problems[delimiter] = error
        else:
            return Sheet(_series(header, wanted, rows), semicolons=delimiter == ";")
    raise problems[min(problems, key=DELIMITERS.index)]


def _body(
    records: Iterator[tuple[int, list[str]]], header: list[str], wanted: Wanted
) -> dict[int, list[str]]:
    """A row with too few or too many cells is refused, since its columns may have shifted."""
    positions = list(wanted.positions(header).values())
    named = max(k for k, name in enumerate(header) if name.strip()) + 1
    plain, shifted, ragged, row_names = {}, {}, [], set()
    for line, cells in records:
        if len(cells) >= named and not "".join(cells[len(header) :]).strip():
            plain[line] = [cells[k] for k in positions]
        else:
            ragged.append(line)
        if len(cells) == len(header) + 1:  # R's write.table leaves its row names unnamed
            shifted[line] = [cells[k + 1] for k in positions]
            row_names.add(cells[0])
    if not ragged:
        return plain
    if len(row_names) == len(plain) + len(ragged) > 1:
        return shifted
    raise InputError(
        f"{rows_in_words(ragged)}: the number of cells is not the header's {len(header)}; quote "
        "text that holds the delimiter, write NA for a gap, and remove notes below the data"
    )


def _workbook(path: Path, wanted: Wanted, name: str | None) -> Sheet:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_MEGABYTES * 1e6:
            raise InputError(f"{path} unpacks to over {MAX_MEGABYTES} MB; save it as CSV")
    columns = _worksheet(path, wanted, name, computed=False)
    formulas = {key: c.map(lambda cell: str(cell).startswith("=")) for key, c in columns.items()}
    if any(map(any, formulas.values())):
        columns = _worksheet(path, wanted, name, computed=True)
        for key, is_formula in formulas.items():
            if is_formula.any() and columns[key].reindex(is_formula.index)[is_formula].isna().all():
                raise InputError(
                    f"column {key} holds formulas without their values; open the workbook in a "
                    "spreadsheet program and save it again"
                )
    return Sheet(columns)


def _worksheet(path: Path, wanted: Wanted, name: str | None, computed: bool) -> dict[str, Any]:
    import openpyxl

    with path.open("rb") as file:  # given a path, openpyxl insists on its suffix
        book = openpyxl.load_workbook(file, read_only=True, data_only=computed)
        sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        if name is not None and name not in sheets:
            raise InputError(f"`sheet`: no sheet is called {name}; {suggest(name, sheets)}")
        tops: list[Any] = []
        headers: dict[str, tuple[int, Any]] = {}
        for title in sheets if name is None else [name]:
            sheets[title].reset_dimensions()  # some programs record them wrongly
            for number, row in enumerate(islice(sheets[title].values, SEARCHED), 1):
                tops.append(row)
                if wanted.found_in(row):
                    headers.setdefault(title, (number, row))
        if not headers:
            wanted.positions(wanted.closest(tops))
        if len(headers) > 1:
            raise InputError(f"sheets {listing([*headers])} all hold data; choose one with `sheet`")
        ((title, (number, header)),) = headers.items()
        positions = wanted.positions(header).values()
        cells = sheets[title].iter_rows(number + 1, max_col=max(positions) + 1, values_only=True)
        rows = {
            line: [row[k] for k in positions]
            for line, row in enumerate(cells, number + 1)
            if any(cell is not None for cell in row)
        }
    return _series(header, wanted, rows)


def _numbered(frame: pd.DataFrame, names: dict[str, str]) -> dict[str, pd.Series]:
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return {name: frame[own] for name, own in names.items()}


def _parquet(path: Path, wanted: Wanted) -> Sheet:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        _check_rows(file.metadata.num_rows)
        header = file.schema_arrow.names
        names = {name: header[k] for name, k in wanted.positions(header).items()}
        frame = file.read(sorted(set(names.values()))).to_pandas(ignore_metadata=True)
    return Sheet(_numbered(frame, names))


def _statistical(path: Path, wanted: Wanted, encoding: str | None) -> Sheet:
    import pyreadstat

    kind = path.suffix[1:].lower().replace("xpt", "xport")
    read_file = getattr(pyreadstat, f"read_{kind}")
    header = read_file(str(path), metadataonly=True, encoding=encoding)[1].column_names
    names = {name: header[k] for name, k in wanted.positions(header).items()}
    frame, metadata = read_file(
        str(path), usecols=sorted(set(names.values())), row_limit=MAX_ROWS + 1, encoding=encoding
    )
    _check_rows(len(frame))
    labels = {name: metadata.variable_value_labels.get(own, {}) for name, own in names.items()}
    return Sheet(_numbered(frame, names), labels)
