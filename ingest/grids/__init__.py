"""The one grid reader: CF NetCDF in any layout in, months × cells arrays in known units out."""

from fishwell.compute.wording import month_name
from fishwell.ingest.grids.calendars import Months, list_months
from fishwell.ingest.grids.cells import Cells, covered_shares, whole
from fishwell.ingest.grids.geometry import Floats, Grid, Indices
from fishwell.ingest.grids.header import Field, read_header, variable_names
from fishwell.ingest.grids.masks import Mask, PolygonMask, is_netcdf, read_mask
from fishwell.ingest.grids.series import Series, join_fields, misaligned
from fishwell.ingest.grids.units import BIOMASS, CARBON, DEPTH, TEMPERATURE

__all__ = [
    "BIOMASS",
    "CARBON",
    "DEPTH",
    "TEMPERATURE",
    "Cells",
    "Field",
    "Floats",
    "Grid",
    "Indices",
    "Mask",
    "Months",
    "PolygonMask",
    "Series",
    "covered_shares",
    "is_netcdf",
    "join_fields",
    "list_months",
    "misaligned",
    "month_name",
    "read_header",
    "read_mask",
    "variable_names",
    "whole",
]
