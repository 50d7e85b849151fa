import netCDF4
import numpy as np

from fishwell.warehouse.dbpm import netcdf


def test_a_file_is_written_in_a_folder_that_windows_hides_from_the_library(tmp_path, monkeypatch):
    monkeypatch.setattr(netcdf, "_ONLY_ASCII_PATHS", True)
    folder = tmp_path / "Tāmaki 海 é"
    folder.mkdir()
    centres, edges, months = np.array([0.5, 1.5]), np.arange(3.0), np.array([24_000])
    layout = netcdf.Layout(centres, centres, edges, edges, np.array([0]), months)
    netcdf.write_files(
        folder, {"a.nc": ("tcb", months)}, layout, lambda _: [[7]], {}, lambda _: None
    )
    with netCDF4.Dataset("a.nc", memory=(folder / "a.nc").read_bytes()) as dataset:
        assert dataset["tcb"][0].tolist() == [[None, None], [7, None]]
