"""The report as one HTML file, written one analysis at a time."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2

from fishwell.warehouse.database import Connection, published
from fishwell.warehouse.display import figure
from fishwell.warehouse.editions.changes import Changes
from fishwell.warehouse.report import library
from fishwell.warehouse.report.cache import FigureCache
from fishwell.warehouse.report.colours import THEME
from fishwell.warehouse.report.drawing import draw
from fishwell.warehouse.report.sections import OWN, Section, anchor, sections

MOST_ON_ONE_PAGE = 20
"""With more analyses, the report has an overview with a search, and shows one at a time."""

_ASSETS = Path(__file__).with_name("assets")
# Starting another process costs about as much as drawing this many analyses.
_BATCH = 10
# Where a drawn part takes the mark of a stale analysis. Users' text is escaped, so never has it.
_STALE = "<!--stale-->"


def write_report(
    connection: Connection, path: Path, cache: Path | None = None, changes: Changes | None = None
) -> list[str]:
    """Write the report, and return a warning for each part that could not be drawn.

    `cache` is a private folder for the figures, so that only changed analyses are drawn again.
    """
    preparing = library.prepare()
    everything = sections(connection, changes)
    analyses = [section for section in everything if section.method != OWN]
    kept = FigureCache(cache) if cache else None
    warnings: list[str] = []

    def results(section: Section) -> str:
        html = (kept and kept.load(section)) or _draw(connection, section, kept, warnings)
        return html.replace(_STALE, _parts().stale(section))

    def script() -> str:
        """The page asks for it last, so that it can be made while the figures are drawn."""
        try:
            return preparing.result()
        except Exception as error:
            library.prepare.cache_clear()
            warnings.append(
                f"The report has no figures, because its chart library could not be prepared "
                f"({error}). Reinstall vl-convert-python, then run `fishwell refresh --force`."
            )
            return ""

    page = _environment().get_template("page.html")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(
            page.generate(
                analyses=analyses,
                own=[section for section in everything if section.method == OWN],
                is_long=len(analyses) > MOST_ON_ONE_PAGE,
                changes=changes,
                results=results,
                script=script,
                problems=warnings,
                theme=THEME,
                **_about(connection),
            )
        )
    if kept:
        kept.keep_only(analyses)
    return warnings


def drawing_calls(connection: Connection, warehouse: Path, cache: Path) -> list[Callable[[], None]]:
    """Return calls that fill the cache, if there is enough to draw for several processes."""
    [(count,)] = connection.execute("select count(*) from meta.analyses").fetchall()
    if count <= 2 * _BATCH:
        return []
    kept = FigureCache(cache)
    rest = [each for each in sections(connection) if each.built_from and not kept.has(each)]
    batches = [rest[start : start + _BATCH] for start in range(0, len(rest), _BATCH)]
    return [partial(_draw_batch, warehouse, some, cache) for some in batches if len(batches) > 2]


def _draw_batch(warehouse: Path, some: Sequence[Section], cache: Path) -> None:
    with published(warehouse) as connection:
        connection.execute("set threads = 1")
        for section in some:
            _draw(connection, section, FigureCache(cache), [])


def _draw(
    connection: Connection, section: Section, kept: FigureCache | None, warnings: list[str]
) -> str:
    drawn = draw(connection, section.method, section.analysis)
    html = str(_parts().results(drawn, section.analysis))
    warnings += (
        f"The report lacks “{title}” for {section.method}.{section.analysis}, because of an error "
        f"in Fishwell ({error}). The tables are not affected."
        for title, error in drawn.errors.items()
    )
    if kept and not drawn.errors:
        kept.save(section, html)
    return html


def _parts() -> Any:
    return _environment().get_template("parts.html").module


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["counted"] = lambda n, noun: f"{n:,} {noun}{'s' * (n != 1)}"
    environment.filters["kilobytes"] = lambda size: figure(size / 1000, 2)
    environment.filters["moment"] = lambda time: f"{time.day} {time:%B %Y, %H:%M} UTC"
    environment.globals["asset"] = lambda name: (_ASSETS / name).read_text(encoding="utf-8")
    environment.globals["anchor"] = anchor
    return environment


def _about(connection: Connection) -> dict[str, Any]:
    query = """
        select finished_at_utc, fishwell_version, refresh_id,
            (select max(edition) from meta.editions) as edition,
            (select count(*) from meta.checks) as n_checks,
            (select count(*) from meta.checks where passed) as n_passed
        from meta.refreshes
        where status = 'published'
        order by started_at_utc desc
        limit 1
    """
    return connection.sql(query).to_arrow_table().to_pylist()[0]
