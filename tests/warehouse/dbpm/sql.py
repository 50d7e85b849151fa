"""DBPM's dbt SQL as DuckDB can run it, on tables under their published names."""

import jinja2

from tests.conftest import ROOT


def rendered(name):
    [path] = (ROOT / "dbt_project").glob(f"*/dbpm/**/{name}.sql")
    return jinja2.Template(path.read_text(encoding="utf-8")).render(
        ref=lambda model: f"staging.{model}",
        source=lambda schema, table: f"{schema}.{table}",
        config=lambda **_: "",
    )
