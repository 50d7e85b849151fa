"""The two published tables that span editions: `meta.editions` and `summary.history`."""

from collections.abc import Sequence
from pathlib import Path

from fishwell.warehouse.database import literal
from fishwell.warehouse.editions.edition import Edition
from fishwell.warehouse.editions.tables import parquet_file

KEY_RESULTS = "summary.key_results"


def history_queries(editions: Sequence[Edition]) -> dict[str, str]:
    """Return the SQL that gives the rows of each table. There must be at least one edition."""
    rows = ", ".join(
        f"({each.number}, {literal(each.published_at_utc)}::timestamp, {literal(each.refresh_id)}, "
        f"{literal(each.fishwell_version)}, nullif({literal(', '.join(each.tags))}, ''))"
        for each in editions
    )
    names = "edition, published_at_utc, refresh_id, fishwell_version, tags"
    listed = f"from (values {rows}) as editions({names})"
    files = {
        each.number: parquet_file(each, table)
        for each in editions
        if (table := each.table(KEY_RESULTS))
    }
    if not files:
        return {"meta.editions": listed}
    stored = f"""
        select {list(files)}[file_index::bigint + 1] as edition, *
        from read_parquet(
            [{", ".join(files.values())}], union_by_name = true, hive_partitioning = false
        )
    """
    history = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
    return {
        "meta.editions": listed,
        "summary.history": f"with editions as ({listed}), results as ({stored})\n{history}",
    }
