"""A `[dbpm.NAME]` section of the project file: the model's settings and its files."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AliasChoices, BeforeValidator, Field, model_validator

from fishwell.compute.dbpm import settings as model
from fishwell.compute.settings import BaseSettings, Label, Years
from fishwell.ingest.grids import is_netcdf
from fishwell.ingest.tables import TableRef

Variable = Literal["tcb", "tpb", "tdb", "tc", "tpc", "tdc", "tic", "tcblog10", "tclog10"]
# Underscores separate the parts of an ISIMIP file name.
NamePart = Annotated[Label, Field(pattern=r"^[a-z0-9][a-z0-9+-]{0,39}$")]


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


class Calibration(model.Calibration):
    """Which parameters to fit to the observed catch, region by region."""

    catch: TableRef
    """Table of year and catch in tonnes (or Reported and IUU), optionally by region and sector."""


class Parameters(TableRef):
    """Parameter values by region: a table, or those of another analysis."""

    may_be_absent: ClassVar[bool] = True

    dbpm: Label | None = None
    """Name of another DBPM analysis. This one runs with its estimates, and with its other
    parameters unless you set them here."""

    @model_validator(mode="after")
    def _names_one_source(self) -> Self:
        if self.is_given == bool(self.dbpm):
            raise ValueError('give one of `file`, `table` and `dbpm`, such as { dbpm = "NAME" }')
        return self


class ClosedArea(TableRef):
    """Where fishing is not allowed: polygons, a table of lon and lat, or a NetCDF map."""

    sectors: Annotated[tuple[Label, ...], BeforeValidator(_as_list)] = Field(
        default=(), validation_alias=AliasChoices("sectors", "sector")
    )
    """The sectors that may not fish there. Default: the file's column `sector`, or else all."""
    from_year: int | None = Field(default=None, ge=1, le=9999)
    """The first year of the closure. Default: the file's column `from_year`, or else always."""


class NetcdfName(BaseSettings):
    """The parts of the NetCDF files' names, in lower-case letters, digits and hyphens."""

    forcing: NamePart | None = None
    """The climate model. Default: the first part of the `tos` file's name."""
    bias_adjustment: NamePart = "nobasd"
    """The bias adjustment of the forcing. Only the names of ISIMIP3b have this part."""
    climate: NamePart | None = None
    """The climate scenario. Default: the one in the `tos` file's name, or else `obsclim`."""
    soc: NamePart | None = None
    """The fishing scenario. Default: `histsoc` with effort, `nat` without. In ISIMIP3b, `histsoc`
    becomes `2015soc-from-histsoc` from 2015."""
    sens: NamePart = "default"
    """The sensitivity scenario. ISIMIP3a adds `60arcmin` on a grid of 1°."""
    region: NamePart | None = None
    """Default: `global` for a grid round the globe, or else the name of the analysis."""


class NetcdfAttributes(BaseSettings):
    """Text to write into every NetCDF file, as global attributes."""

    contact: str | None = Field(default=None, min_length=1)
    """Who to ask about the files, as `Name <email>`. ISIMIP requires it."""
    institution: str | None = Field(default=None, min_length=1)
    """Where the run was made. ISIMIP requires it."""
    comment: str | None = None
    """Anything else that users of the files should know."""


class Analysis(model.Settings):
    """A run of the Dynamic Benthic Pelagic Model."""

    forcing: Annotated[tuple[TableRef, ...], BeforeValidator(_as_list), Field(min_length=1)]
    """Monthly `phyc-vint`, `phypico-vint` (or `phydiat-vint`), `tos` and `tob`, and `deptho`: as
    NetCDF files, tables of cells or tables of regions. One path or a list. `*` matches many
    files."""
    mask: TableRef | None = None
    """Each grid cell's region, as a table (lon, lat, region), NetCDF or polygons. Default: the grid
    is one region."""
    regions: Annotated[tuple[Label, ...], BeforeValidator(_as_list)] = ()
    """The regions to run. Default: all. If the forcing has no regions, one name here says
    which region of the effort and catch it is."""
    effort: TableRef | None = None
    """Table of year, sector, region and effort (NomActive), as the total of each region. Rows
    are added up over any other columns."""
    parameters: Parameters | None = None
    """Values by region that replace the settings: a table, or `{ dbpm = "NAME" }` for the
    calibration of another analysis."""
    closed_areas: Annotated[tuple[ClosedArea, ...], BeforeValidator(_as_list)] = ()
    """Areas of a grid that are closed to fishing, such as `{ file = "reserve.geojson",
    from_year = 2030 }`. Their effort goes to the open cells of the same region."""
    compare_with: Annotated[tuple[Label, ...], BeforeValidator(_as_list)] = ()
    """Other DBPM analyses of the same regions, such as another climate. The table `comparison`
    and a figure in the report show them together with this one."""
    calibration: Calibration | None = None
    """Fit parameters to the observed catch before the run."""
    netcdf: Annotated[tuple[Variable, ...], BeforeValidator(_as_list)] = ()
    """Fish-MIP variables to write to `output/netcdf`, one a file: any of `tcb`, `tpb`, `tdb`,
    `tc`, `tpc`, `tdc`, `tic`, `tcblog10` and `tclog10`."""
    netcdf_name: NetcdfName = NetcdfName()
    """Parts of those files' names, such as `netcdf_name.sens = "60arcmin"`."""
    netcdf_protocol: Literal["ISIMIP3a", "ISIMIP3b"] | None = None
    """Write the files as `ISIMIP3a` or `ISIMIP3b` requires: its names, grid, time axis and
    periods."""
    netcdf_attributes: NetcdfAttributes = NetcdfAttributes()
    """Global attributes of those files. A protocol needs `contact` and `institution`."""
    netcdf_years: Years | None = None
    """First and last year to write to those files. Default: all the years of the run."""
    checkpoint_interval_s: float = Field(default=10, ge=0)
    """Shortest time between the checkpoints of a run on a grid. It is longer if saving is slow."""

    @property
    def seed(self) -> int | None:
        return self.calibration.seed if self.calibration else None

    @property
    def needs(self) -> list[tuple[str, str]]:
        """The analyses whose results this one uses."""
        names = self.parameters.dbpm if self.parameters else None, *self.compare_with
        return [("dbpm", name) for name in dict.fromkeys(names) if name]

    @property
    def is_gridded(self) -> bool:
        """Whether the settings alone show that the forcing is a grid. Tables can hold one too."""
        return bool(self.mask or self.netcdf) or any(is_netcdf(ref.file) for ref in self.forcing)

    @model_validator(mode="after")
    def _suits_the_protocol(self) -> Self:
        if not (protocol := self.netcdf_protocol):
            return self
        if not set(self.netcdf) - {"tic"}:
            raise ValueError(f'{protocol} needs variables to write, such as netcdf = ["tcb"]')
        if not (self.netcdf_attributes.contact and self.netcdf_attributes.institution):
            raise ValueError(
                f"{protocol} requires a contact and an institution; add netcdf_attributes = "
                '{ contact = "Name <email>", institution = "..." }'
            )
        if self.netcdf_name.region not in (None, "global"):
            raise ValueError(f"the files of {protocol} are global; remove netcdf_name.region")
        return self
