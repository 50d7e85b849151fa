"""A Fish-MIP project small enough to check by hand, and a refresh of it in this process."""

import duckdb
from pytest import approx

from fishwell.dagster_project.layout import Layout
from fishwell.ingest.problems import InputError

SMALL = """\
[fishmip.small]
coral_cover = "coral.csv"
reference_region = "Reef"
biomass = { file = "biomass.csv", unit = "g/m2" }
"""
CORAL = "Year,ssp126,ssp585\n2030,20,10\n2031,20,10\n"
BIOMASS = "year,model,esm,scenario,region,biomass\n" + "".join(
    f"{year},{model},gfdl,ssp126,Reef,{value}\n"
    for year in (2030, 2031)
    for model, value in (("a", 2), ("b", 6))
)


def write_small(folder, toml=SMALL, **files):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "fishwell.toml").write_text(toml, encoding="utf-8")
    for name, text in ({"coral": CORAL, "biomass": BIOMASS} | files).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


KEEP = '[publish]\non_error = "keep"\n'
QUICK = """\
reference_years = [2003, 2005]
model = "poly"
draws = 200
surface = { shifts = [0], exploitation_rates = [0.1], draws = 100 }
hindcast_years = 0
retrospective_years = 0
"""


def stock_csv(scale=1, **labels):
    """Fifteen years of a simulated stock, whose first index is 100 times `scale`."""
    lines = [",".join(["year,index,catch,environment", *labels])]
    for t in range(15):
        index = scale * (100 + t * 7 % 11)
        values = [2001 + t, index, scale * (10 + t % 3), 3 + t * 5 % 7 / 5, *labels.values()]
        lines.append(",".join(map(str, values)))
    return "\n".join(lines) + "\n"


def write(folder, files):
    """Write text files by their path in a project. None deletes one."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            (folder / name).unlink(missing_ok=True)
        else:
            (folder / name).write_text(text, encoding="utf-8")
    return folder


def refresh(folder, *select, force=False):
    """The real job, without paying again for the imports."""
    from fishwell.dagster_project.launch import launch

    return launch(Layout(folder), lambda message: None, select, force=force)


def validate(folder):
    """What `fishwell validate` finds: `.problems`, and `.outcomes[heading].warnings`."""
    from fishwell.dagster_project.steps import validation

    return validation.validate(Layout(folder))


def staged(folder, method):
    """The settings and staged tables of a method's one analysis, as `compute` is given them."""
    from fishwell.dagster_project.steps.method import Batch
    from fishwell.dagster_project.steps.validation import open_trial

    with open_trial(Layout(folder), lambda message: None) as trial:
        batch = Batch(
            trial, method, [unit for unit in trial.graph.parents if unit[0] == method], []
        )
        if batch.analyses:
            batch.stage()
        if batch.failures:
            raise InputError(*(failure.message for failure in batch.failures))
        [(name, inputs)] = batch.analyses.items()
        return inputs.analysis.settings, batch.staged()[name]


def rows(folder, sql):
    with duckdb.connect(Layout(folder).warehouse, read_only=True) as connection:
        return connection.execute(sql).fetchall()


def close_to(found, rel):
    """Rows to compare with, whose numbers may differ by this much."""
    return [tuple(approx(x, rel=rel) if type(x) is float else x for x in row) for row in found]


def outputs(folder):
    """The bytes of everything published."""
    files = (path for path in (folder / "output").rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files}
