"""Write a dashboard on the schema `summary`, as a ZIP file that Apache Superset imports."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from uuid import NAMESPACE_URL, UUID, uuid5
from zipfile import ZIP_DEFLATED, ZipFile

import yaml

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import WarehouseError, published
from fishwell.warehouse.dictionary import published_tables
from fishwell.warehouse.files import atomic_write

_ROW_LIMIT = 50_000
_NUMBER_FORMAT = ",.4~r"

Config = dict[str, Any]


def duckdb_uri(warehouse: Path) -> str:
    """Without `read_only`, each of Superset's queries would lock the others out."""
    if "?" in str(warehouse):
        raise WarehouseError(
            f"Superset cannot open {warehouse}, because the path contains a question mark. Give "
            "another path to it with --database, or publish to PostgreSQL."
        )
    return f"duckdb:///{warehouse.as_posix()}?access_mode=read_only"


def write_dashboard(warehouse: Path, path: Path, name: str, uri: str) -> None:
    """The ids follow from `uri`, so a second import replaces the first."""
    with published(warehouse) as connection:
        tables = {t.name: t for t in published_tables(connection) if t.schema == "summary"}
    if "history" not in tables:
        raise WarehouseError(f"{warehouse} has no schema `summary` yet. Run `fishwell refresh`.")
    design = yaml.safe_load(Path(__file__).with_suffix(".yml").read_bytes())
    files = dict(_files(design, tables, name, uri))
    with atomic_write(path) as draft, ZipFile(draft, "w", ZIP_DEFLATED) as bundle:
        for file, config in files.items():
            text = yaml.safe_dump({**config, "version": "1.0.0"}, sort_keys=False)
            bundle.writestr(f"fishwell/{file}.yaml", text)


def _files(
    design: Config, tables: Mapping[str, Table], name: str, uri: str
) -> Iterator[tuple[str, Config]]:
    database = uuid5(NAMESPACE_URL, uri)
    # Superset needs the names of databases and datasets to be unique, among all projects.
    suffix = database.hex[:6]
    yield "metadata", {"type": "Dashboard"}
    yield (
        "databases/fishwell",
        {
            "database_name": f"Fishwell {name} ({suffix})",
            "uuid": str(database),
            "sqlalchemy_uri": uri,
            "expose_in_sqllab": True,
            "allow_csv_upload": False,
            "extra": {},
        },
    )
    for key, dataset in design["datasets"].items():
        config = _dataset(f"{key}_{suffix}", dataset, tables[dataset["table"]], design["labels"])
        ids = {"uuid": _id(database, key), "database_uuid": str(database)}
        yield f"datasets/fishwell/{key}", config | ids
    charts = [chart for row in design["rows"] for chart in row["charts"]]
    for number, chart in enumerate(charts, start=1):
        chart |= {"number": number, "uuid": _id(database, chart["title"])}
        yield f"charts/{number}", _chart(chart) | {"dataset_uuid": _id(database, chart["dataset"])}
    filters = [_filter(each, charts, _id(database, "key_results")) for each in design["filters"]]
    yield (
        "dashboards/fishwell",
        {
            "dashboard_title": f"Fishwell: {name}",
            "uuid": _id(database, "dashboard"),
            "published": True,
            "position": _position(design["rows"]),
            "metadata": {"native_filter_configuration": filters, "cross_filters_enabled": False},
        },
    )


def _id(database: UUID, name: str) -> str:
    return str(uuid5(database, name))


def _dataset(name: str, dataset: Config, table: Table, labels: Mapping[str, str]) -> Config:
    described = {column.name: column.description for column in table.columns}
    columns = [
        {
            "column_name": column.name,
            "type": column.type.upper(),
            "is_dttm": column.type == "timestamp",
            "description": column.description,
        }
        for column in table.columns
        if column.type != "double"
    ] + [{"column_name": n, "type": "VARCHAR", "expression": labels[n]} for n in dataset["labels"]]
    return {
        "table_name": name,
        "schema": table.schema,
        "sql": dataset.get("sql", f"select * from {table}"),
        "description": table.description,
        # Never answer from Superset's cache.
        "cache_timeout": -1,
        "columns": [column | {"groupby": True, "filterable": True} for column in columns],
        "metrics": [
            {
                "metric_name": f"one_{number}",
                "verbose_name": number,
                "expression": f"case when count(*) = 1 then max({number}) end",
                "description": f"{described.get(number, '')} Empty for a group of several rows.",
                "d3format": _NUMBER_FORMAT,
            }
            for number in dataset["numbers"]
        ],
    }


def _chart(chart: Config) -> Config:
    # A table's bars would compare numbers of different units.
    params = {"row_limit": _ROW_LIMIT, "show_cell_bars": False, "color_pn": False}
    return {
        "slice_name": chart["title"],
        "description": chart.get("description"),
        "uuid": chart["uuid"],
        "viz_type": chart["params"]["viz_type"],
        "params": params | chart["params"],
    }


def _filter(design: Config, charts: list[Config], dataset: str) -> Config:
    """The graphs show one quantity at a time, since each has a unit of its own."""
    column = design["column"]
    is_measure = column == "measure"
    others = [chart["number"] for chart in charts if not chart.get("needs_measure")]
    return {
        "id": f"NATIVE_FILTER-{column}",
        "type": "NATIVE_FILTER",
        "name": design["title"],
        "filterType": "filter_select",
        "targets": [{"datasetUuid": dataset, "column": {"name": column}}],
        "controlValues": {
            "multiSelect": not is_measure,
            "enableEmptyFilter": is_measure,
            "defaultToFirstItem": is_measure,
        },
        "requiredFirst": is_measure,
        "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
        "cascadeParentIds": [f"NATIVE_FILTER-{parent}" for parent in design.get("after", ())],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": others if is_measure else []},
    }


def _position(rows: list[Config]) -> Config:
    """Return the layout, which Superset stores as a tree of boxes."""
    position: Config = {"DASHBOARD_VERSION_KEY": "v2"}

    def add(kind: str, name: str, parents: list[str], **meta: object) -> list[str]:
        position[name] = {
            "id": name,
            "type": kind,
            "children": [],
            "parents": parents,
            "meta": meta,
        }
        if parents:
            position[parents[-1]]["children"].append(name)
        return [*parents, name]

    grid = add("GRID", "GRID_ID", add("ROOT", "ROOT_ID", []))
    for number, row in enumerate(rows):
        parents = add("ROW", f"ROW-{number}", grid, background="BACKGROUND_TRANSPARENT")
        for chart in row["charts"]:
            size = {"width": chart["width"], "height": row["height"]}
            ids = {"chartId": chart["number"], "uuid": chart["uuid"]}
            add("CHART", f"CHART-{chart['number']}", parents, **size, **ids)
    return position
