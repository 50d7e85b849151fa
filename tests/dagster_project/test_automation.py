"""When the schedule and the sensors ask for a run. The UI's tests see those runs happen."""

import dagster as dg
import pytest

from fishwell.dagster_project import automation, stamp
from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.outline import Outline
from fishwell.dagster_project.ui.port_lock import lock_port
from fishwell.dagster_project.watched import files_state
from fishwell.ingest.fingerprints import Fingerprints, record
from tests.projects import SMALL, write_small

Status = dg.DagsterRunStatus


@dg.job
def refresh():
    pass


@pytest.fixture
def layout(tmp_path):
    return Layout(write_small(tmp_path))


@pytest.fixture
def instance(layout):
    with open_instance(layout) as instance:
        yield instance


def ticker(sensor, instance):
    """A function that ticks, keeping the cursor as the daemon does, and counts the runs asked."""
    cursor = None

    def tick():
        nonlocal cursor
        result = sensor.evaluate_tick(dg.build_sensor_context(instance, cursor))
        cursor = result.cursor
        return len(result.run_requests)

    return tick


@pytest.fixture
def tick(layout, instance):
    """The change sensor, once it has found the project up to date."""
    built = stamp.Built("", Fingerprints({"biomass.csv": record(layout.root / "biomass.csv")}))
    state = stamp.project_state(layout, (layout.root / "fishwell.toml").read_bytes(), {})
    stamp.Stamp(built={("fishmip", "small"): built}, project=state).save(layout)
    tick = ticker(automation.change_sensor(layout, Outline.of(layout)), instance)
    assert [tick(), tick(), tick()] == [0, 0, 0]
    return tick


def test_a_file_is_left_to_stop_growing_and_then_tried_once_for_each_start_of_the_ui(layout, tick):
    with (layout.root / "biomass.csv").open("a") as copying:
        for _ in range(3):
            print("more", file=copying, flush=True)
            assert tick() == 0
    assert [tick(), tick(), tick()] == [1, 0, 0]
    (layout.root / "biomass.csv").write_text("mended")
    assert [tick(), tick(), tick()] == [0, 1, 0]
    with lock_port(layout, 0):
        assert [tick(), tick(), tick()] == [0, 1, 0]


def test_a_file_saved_without_a_change_starts_nothing(layout, tick):
    (layout.root / "biomass.csv").touch()
    assert [tick(), tick(), tick()] == [0, 0, 0]


def test_changes_during_a_run_give_one_run_after_it(layout, instance, tick):
    run = instance.create_run_for_job(refresh, status=Status.STARTED)
    for text in ("one", "another"):
        (layout.root / "biomass.csv").write_text(text)
        assert [tick(), tick()] == [0, 0]
    instance.report_run_failed(run)
    assert [tick(), tick()] == [1, 0]


def test_a_new_method_waits_for_the_definitions_that_have_it(layout, instance, tick):
    write_small(layout.root, SMALL + "[depm.survey]\n")
    assert [tick(), tick(), tick()] == [0, 0, 0]
    assert Outline.of(layout).methods == ("fishmip", "depm")


@pytest.mark.parametrize(
    ("named", "written", "noticed"),
    [
        ("absent é.csv", "absent é.csv", True),
        ("runs/{model}_*.nc", "runs/boats_tcb.nc", True),
        ("eez.shp", "eez.dbf", True),
        ("eez.shp", "models/new.sql", True),
        ("eez.shp", "models/notes.md", False),
        ("*.xlsx", "~$open.xlsx", False),
        ("eez.shp", "notes.txt", False),
        ("\\u0000", "notes.txt", False),
    ],
)
def test_files_are_watched_even_while_the_settings_are_faulty(layout, named, written, noticed):
    write_small(layout.root, f'[[fishmip.a.biomass]]\nfiel = {{ file = "{named}" }}')
    (layout.root / "runs").mkdir()
    (layout.root / "models").mkdir()
    before = files_state(layout)
    (layout.root / written).write_text("new")
    assert (files_state(layout) != before) == noticed


def test_a_faulty_project_file_keeps_the_last_good_schedule(layout):
    layout.make_private()
    write_small(layout.root, SMALL + '[schedule]\ncron = "5 4 * * *"')
    good = Outline.of(layout)
    good.remember(layout)
    for faulty in (SMALL + '[schedule]\ncron = "5 44 * * *"', "[[", "[schedul]\n" + SMALL):
        write_small(layout.root, faulty)
        assert Outline.of(layout) == good
    assert (good.methods, good.schedule.cron) == (("fishmip",), "5 4 * * *")


def test_a_partial_run_is_followed_once_unless_cancelled_or_overtaken(instance):
    tick = ticker(automation.partial_run_sensor(), instance)

    def add(status, tags=automation.PARTIAL):
        return instance.create_run_for_job(refresh, status=status, tags=tags)

    add(Status.SUCCESS, tags={})
    add(Status.CANCELED)
    assert tick() == 0
    running = add(Status.STARTED)
    assert tick() == 0
    instance.report_run_failed(running)
    assert [tick(), tick()] == [1, 0]
    add(Status.SUCCESS)
    add(Status.SUCCESS)
    assert [tick(), tick()] == [1, 0]
    add(Status.SUCCESS)
    add(Status.SUCCESS, tags={})
    assert tick() == 0


def test_ticks_do_not_pile_up_behind_a_long_run(instance):
    def asked():
        context = dg.build_schedule_context(instance)
        return len(automation.schedule(Outline()).evaluate_tick(context).run_requests)

    instance.create_run_for_job(refresh, status=Status.STARTED)
    assert asked() == 1
    instance.create_run_for_job(refresh, status=Status.NOT_STARTED)
    assert asked() == 0
