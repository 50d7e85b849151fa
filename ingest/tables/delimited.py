"""Read CSV and similar text: the encoding, the delimiter and the rows."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, islice, takewhile
from pathlib import Path

import polars as pl

from fishwell.ingest.problems import InputError
from fishwell.ingest.tables.reference import TableRef
from fishwell.ingest.tables.sheet import Sheet, cells_of_rows, refuse_oversize

# The UTF-32 marks begin with those of UTF-16, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The comma is last, since files with the other delimiters may hold decimal commas.
_DELIMITERS = "\t;|,"
_NO_DELIMITER = "\x1f"
_LONE_NUMBER = re.compile(r"[-+]?\d+(,\d+)?|NA")
_SAMPLE_LINES = 200
_LONGEST_LINE = 1_000_000


def read_delimited(path: Path, ref: TableRef) -> Sheet:
    lines = _line_count(path)
    warnings: list[str] = []
    encoding = _encoding(path, ref, warnings)
    try:
        sample = list(islice(_lines(path, encoding, ref.file), _SAMPLE_LINES))
        delimiter = _delimiter(sample)
        refuse_oversize(ref.file, lines, min(line.count(delimiter) for line in sample[-9:] or [""]))
        rows = _rows(_lines(path, encoding, ref.file), delimiter, ref.file)
        cells = cells_of_rows(ref.file, rows)
    except UnicodeError as error:
        raise InputError(
            f"{ref.file}: the file is not {encoding} text. "
            "Save it as CSV UTF-8, or give its `encoding`."
        ) from error
    if _has_row_names(sample, delimiter):
        warnings.append(
            f"{ref.file}: the header has one name fewer than the rows have cells, so the first "
            "column was read as R's row numbers."
        )
        cells = _header_moved_right(cells)
    return Sheet(ref.file, cells, delimiter, warnings=tuple(warnings))


def _line_count(path: Path) -> int:
    """Count the lines, so that a table that is too large is refused before it is parsed."""
    with path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))


def _encoding(path: Path, ref: TableRef, warnings: list[str]) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
        for mark, encoding in _MARKS.items():
            if start.startswith(mark):
                return encoding
        if ref.encoding:
            return ref.encoding
        if start.count(0) > len(start) / 4:
            return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(lambda: file.read(1 << 20), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            file.seek(0)
            _refuse_mixed_encodings(file, ref.file)
            warnings.append(
                f"{ref.file} is not UTF-8 and was read as Windows-1252. "
                "If accented names look wrong, give its `encoding`."
            )
            return "cp1252"
    return "utf-8"


def _refuse_mixed_encodings(lines: Iterable[bytes], origin: str) -> None:
    """Rows pasted from two files would give one name two spellings."""
    first: dict[bool, int] = {}
    for number, line in enumerate(lines, start=1):
        if not line.isascii():
            first.setdefault("\ufffd" not in line.decode(errors="replace"), number)
            if len(first) == 2:
                raise InputError(
                    f"{origin}, row {first[False]}: this row is not UTF-8, but row {first[True]} "
                    "is. Retype its accented letters, or give the file's `encoding`."
                )


def _lines(path: Path, encoding: str, origin: str) -> Iterator[str]:
    with path.open(encoding=encoding, newline="") as file:
        while line := file.readline(_LONGEST_LINE):
            if "\0" in line or len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{origin}: this is not a text table. Save it as CSV, xlsx or Parquet."
                )
            yield line.rstrip("\x1a")  # DOS marks the end of a file with Ctrl-Z.


def _delimiter(sample: list[str]) -> str:
    lines = [line.strip(" \r\n") for line in sample if line.strip() and not line.startswith("#")]
    if lines and (declared := re.fullmatch(r'"?sep=([\t;|,])"?', lines[0])):
        return declared[1]
    *_, header = ["", *takewhile(lambda line: not _LONE_NUMBER.fullmatch(line), lines)]
    if header and not set(header) & set(_DELIMITERS):
        below = lines[lines.index(header) + 1 :]
        if below and all(map(_LONE_NUMBER.fullmatch, below)):
            return _NO_DELIMITER
    scores = {delimiter: _regular_lines(lines, delimiter) for delimiter in _DELIMITERS}
    if best := max(count for count, _ in scores.values()):
        # A mark inside the values splits every row of data too, but not the header above them.
        likely = [delimiter for delimiter, (count, _) in scores.items() if count >= 0.6 * best]
        return max(likely, key=lambda delimiter: scores[delimiter][1])
    spaced = len(lines) > 1 and _regular_lines(lines[1:], " ")[0] == len(lines) - 1
    return " " if spaced and " " in lines[0] else ","


def _regular_lines(lines: list[str], delimiter: str) -> tuple[int, int]:
    """Count the lines that have the most common number of fields: in all, and consecutively."""
    try:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        widths = [len(row) for row in rows]
    except csv.Error:
        return 0, 0
    [(usual, count)] = Counter(width for width in widths if width > 1).most_common(1) or [(0, 0)]
    runs = (len(list(run)) for width, run in groupby(widths) if width == usual)
    return count, max(runs, default=0)


def _rows(lines: Iterable[str], delimiter: str, origin: str) -> Iterator[tuple[int, list[str]]]:
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from lines
        ended = True

    reader = csv.reader(watched(), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # A stray quote would swallow the rows after it into one cell.
            spans = reader.line_num > start and any(
                cell.count(delimiter) >= max(len(row) - 1, 1) and "\n" in cell.replace("\r", "\n")
                for cell in row
            )
            if ended or spans:
                raise csv.Error
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'{origin}, row {start}: a quotation mark (") opens a cell that does not end on its '
            "line. Close it or remove it."
        ) from error


def _has_row_names(sample: list[str], delimiter: str) -> bool:
    """R's `write.table` gives its row numbers no header, which leaves the header one short."""
    lines = [line for line in sample if line.strip()]
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    if len(rows) < 2 or any(len(row) != len(rows[0]) + 1 or not row[-1] for row in rows[1:]):
        return False
    names = [row[0] for row in rows[1:]]
    if all(line.startswith('"') for line in lines):
        return all(map(str.isdecimal, names))
    # With commas and no quotes, the extra field is more likely half of a decimal.
    return delimiter != "," and names == [str(number) for number in range(1, len(rows))]


def _header_moved_right(cells: pl.DataFrame) -> pl.DataFrame:
    row, *header = cells.row(0)
    moved = pl.DataFrame([(row, None, *header[:-1])], cells.schema, orient="row")
    return pl.concat([moved, cells[1:]])
