"""Each region's biomass, catch and size spectra."""

import polars as pl

from fishwell.warehouse.report import charts, colours
from fishwell.warehouse.report.figure import Figure, Spec, Tables, distinct, paged

_PANELS = 12
# Of modelled catch, before the first observation.
_LEAD_YEARS = 20
_BY_REGION = "try_cast(region as double), region"
_PLACE = """
    case
        when region = 'all' then 'Whole area'
        when try_cast(region as double) is not null then 'Region ' || region
        else region
    end as place
"""
_GROUPS = {"pelagic": "Pelagic predators", "benthic": "Benthic detritivores"}
# Below a billionth of the peak a spectrum is empty, and would stretch the axis for nothing.
_FAINTEST = 1e-9


def comparison(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {_PLACE}, run, year, biomass, catch
        from (
            select distinct region, year, 'This run' as run, 0 as rank,
                total_g_m2 as biomass, catch_g_m2_yr as catch
            from comparison
            union all
            select region, year, other, 1, other_total_g_m2, other_catch_g_m2_yr from comparison
        )
        order by {_BY_REGION}, rank, run, year
        """,
        needs="Name other analyses in `compare_with`.",
    )
    titles = {"biomass": "Biomass (g/m²)", "catch": "Catch (g/m² per year)"}
    strokes = colours.strokes("run", distinct(rows, "run"), fixed={"This run": colours.BLACK})
    lines = [
        charts.mark(
            "line",
            x=charts.years(),
            y=charts.amount(field, title, zero=False),
            tips={"run": "Run", "year": "Year", field: title},
            **strokes,
        )
        for field, title in titles.items()
        if (rows[field] > 0).any()
    ]
    return Figure(
        charts.side_by_side(*map(charts.chart, lines), narrowest=280),
        rows,
        "Yearly means of this run and of the runs that it is compared with. The vertical scales do "
        "not start at zero, so that small differences can be seen.",
        choices={"place": "Region"},
    )


def biomass(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {_PLACE}, year, functional_group, biomass
        from (
            select region, year, pelagic_g_m2 as pelagic, benthic_g_m2 as benthic from annual
        ) unpivot (biomass for functional_group in (pelagic, benthic))
        order by {_BY_REGION}, year
        """,
        needs="The run has no years.",
    ).with_columns(pl.col("functional_group").replace(_GROUPS))
    tips = {"functional_group": "Group", "year": "Year", "biomass": "Biomass (g/m²)"}
    line = charts.mark(
        "line",
        x=charts.years(),
        y=charts.amount("biomass", "Biomass (g/m²)"),
        color=colours.colour("functional_group", list(_GROUPS.values())),
        tips={"place": "Region", **tips},
    )
    cold = tables.row("select bool_or(n_spinup_months = 0) as cold from runs")["cold"]
    return Figure(
        _by_region(rows, line),
        paged(rows, "place", _PANELS),
        "Yearly mean wet weight of the animals that hunt in open water, and of those that feed on "
        "the sea floor." + _own_axes(rows),
        choices={"page": "Regions"},
        note="The run had no spin-up, so its first years only show the model settling."
        * bool(cold),
    )


def catch(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {_PLACE}, sector, year, observed_t, period, rate,
            coalesce(modelled_t, tonnes) as tonnes
        from (
            select region, sector, year, sum(catch_t) as tonnes, sum(catch_g_m2_yr) as rate
            from catch group by all
        )
        full join catch_fit using (region, sector, year)
        order by {_BY_REGION}, sector, year
        """,
        needs="The run is unfished.",
    )
    in_tonnes = not rows["tonnes"].has_nulls()
    field, title = (
        ("tonnes", "Catch (t per year)") if in_tonnes else ("rate", "Catch (g/m² per year)")
    )
    sectors = distinct(rows, "sector")
    strokes = colours.strokes("sector", sectors, "Sector")
    if len(sectors) == 1:
        strokes["color"]["legend"] = None
    x, y = charts.years(), charts.amount(field, title)
    tips = {"place": "Region", "sector": "Sector", "year": "Year"}
    layers = [charts.mark("line", x=x, y=y, tips=tips | {field: title}, **strokes)]
    caption, note = (
        "Lines are the modelled catch.",
        "There is no observed catch to compare it with.",
    )
    if in_tonnes and rows["observed_t"].count():
        layers.append(_observations(x, y, strokes["color"], tips))
        caption += (
            " Circles are observed catches to which the model was fitted. Triangles are later "
            "catches. The fit did not use them, so they are the better test."
        )
        first = min(rows.drop_nulls("observed_t")["year"]) - _LEAD_YEARS
        note = f"The years before {first} are left out." * (min(rows["year"]) < first)
        rows = rows.filter(pl.col("year") >= first)
    return Figure(
        _by_region(rows, *layers),
        paged(rows, "place", _PANELS),
        caption + _own_axes(rows),
        choices={"page": "Regions"},
        note=note,
    )


def size_spectra(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {_PLACE}, functional_group, year,
            10 ** log10_weight_g as weight, abundance_per_m2 as abundance
        from size_spectrum
        qualify abundance > 0 and biomass_g_m2 > {_FAINTEST} * max(biomass_g_m2) over (
            partition by region, year, functional_group
        )
        order by {_BY_REGION}, functional_group desc, year, weight
        """,
        needs="The run ended with no biomass.",
    ).with_columns(pl.col("functional_group").replace(_GROUPS))
    density = "Animals per m² in a tenfold range of weight"
    shade = colours.ramp("year", "Year", {"name": "viridis", "extent": [0.92, 0]})
    shade["legend"] |= {"format": "d", "tickMinStep": 1}
    line = charts.mark(
        "line",
        {"strokeWidth": 1.3},
        x=charts.log_amount("weight", "Body weight (g, log scale)"),
        y=charts.log_amount("abundance", "Abundance (per m², log scale)"),
        color=shade if len(distinct(rows, "year")) > 1 else {"value": colours.BLUE},
        detail={"field": "year"},
        tips={"year": "Year", "weight": "Body weight (g)", "abundance": density},
    )
    return Figure(
        charts.panels("functional_group", charts.chart(line), narrowest=280),
        rows,
        f"{density}, at the end of each decade and of the run. Small animals are usually the "
        "most common. A line that falls sooner on the right has fewer large animals, often "
        "because of fishing. A line ends where almost nothing is left.",
        choices={"place": "Region"},
    )


def _observations(x: Spec, y: Spec, shade: Spec, tips: dict[str, str]) -> Spec:
    shapes = {"domain": ["calibration", "validation"], "range": ["circle", "triangle-up"]}
    return charts.dots(
        {"size": 50},
        x=x,
        y=y | {"field": "observed_t"},
        color=shade,
        shape={"field": "period", "scale": shapes, "title": "Observed catch"},
        tips=tips | {"observed_t": "Observed (t)", "tonnes": "Modelled (t)"},
        having="observed_t",
    )


def _by_region(rows: pl.DataFrame, *layers: Spec) -> Spec:
    each = charts.chart(*layers, height=230 if len(distinct(rows, "place")) <= 2 else 150)
    return charts.panels("place", each, narrowest=200, own="y")


def _own_axes(rows: pl.DataFrame) -> str:
    return " Each region has its own vertical scale." * (len(distinct(rows, "place")) > 1)
