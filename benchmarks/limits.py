"""How quickly, and in how much memory, `validate` refuses what is beyond a limit.

python -m benchmarks.limits
"""

import gzip
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import polars as pl

from benchmarks.processes import FISHWELL, cost

MOST_MB = 1_000
STOCK = '[ccca.a]\nreference_years = [1995, 2000]\nfile = "{}"\n'


def oversized(folder: Path) -> Iterator[tuple[str, str]]:
    """Writes each input, and gives its description and a project file that names it."""
    megabyte = bytes(1_000_000)
    with (folder / "big.csv").open("wb") as file:
        file.truncate(20_000_000_000)
    yield "a CSV file of 20 GB", STOCK.format("big.csv")
    (folder / "long.csv").write_bytes(b"year,index,catch,E\n" + b"2000,1,1,1\n" * 6_000_000)
    yield "a CSV file of 6 million rows", STOCK.format("long.csv")
    (folder / "wide.csv").write_bytes((b"1," * 10_000 + b"1\n") * 6_000)
    yield "a CSV file of 60 million cells", STOCK.format("wide.csv")
    pl.select(year=pl.repeat(2000, 50_000_000, dtype=pl.Int16)).write_parquet(folder / "a.parquet")
    yield "a Parquet file of 50 million rows", STOCK.format("a.parquet")
    with (
        zipfile.ZipFile(folder / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(2_000):
            part.write(megabyte)
    yield "a workbook that unpacks to 2 GB", STOCK.format("a.xlsx")
    (folder / "a.rds").write_bytes(gzip.compress(megabyte) * 2_000)
    yield "R data that unpacks to 2 GB", STOCK.format("a.rds")
    with netCDF4.Dataset(folder / "a.nc", "w") as grid:
        for name, size in {"time": 12, "lat": 100_000, "lon": 200_000}.items():
            grid.createDimension(name, size)
            grid.createVariable(name, "f8", (name,))
        for name in ("tos", "tob", "phyc-vint", "phypico-vint"):
            grid.createVariable(name, "f4", ("time", "lat", "lon"), chunksizes=(1, 100, 100))
    yield "a grid of 20 billion cells", '[dbpm.a]\nforcing = "a.nc"\ndepth_m = 100\n'
    yield "a billion draws", STOCK.format("a.csv") + "draws = 1_000_000_000\n"
    survey = '[depm.a]\nweights = "a.csv"\nbootstrap = 1_000_000_000\n'
    yield "a billion bootstrap replicates", survey


def main() -> None:
    peaks = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "fishwell.toml").write_text(STOCK.format("absent.csv"))
        unit = cost(FISHWELL, "validate", "--project", folder, status=1).seconds
        print(f"times are multiples of refusing a missing file, {unit:.1f} s")
        for name, settings in oversized(folder):
            (folder / "fishwell.toml").write_text(settings)
            refusal = cost(FISHWELL, "validate", "--project", folder, status=1)
            peaks.append(refusal.peak_mb)
            print(f"{name:36}{refusal.seconds / unit:5.1f} x {refusal.peak_mb:6.0f} MB")
            print(f"    {refusal.printed.splitlines()[0]}", flush=True)
    sys.exit(max(peaks) > MOST_MB)


if __name__ == "__main__":
    main()
