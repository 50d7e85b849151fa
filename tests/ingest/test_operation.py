from datetime import UTC, datetime, timedelta
from itertools import islice, product

import dagster as dg
import pytest
from dagster._utils.schedules import schedule_execution_time_iterator
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fishwell.ingest.cron import checked_cron
from fishwell.ingest.project import load_project
from tests.command import fishwell


def loaded(folder, toml):
    (folder / "fishwell.toml").write_text(toml)
    return load_project(folder)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("*/15  6-18 * * MON-FRI", "*/15 6-18 * * mon-fri"),
        ("0 0 29 feb *", "0 0 29 feb *"),
        ("@Weekly", "0 0 * * 0"),
    ],
)
def test_a_schedule_is_read(tmp_path, written, plain):
    project = loaded(tmp_path, f'[schedule]\ncron = "{written}"\ntimezone = "Pacific/Noumea"')
    assert project.problems == ()
    assert project.operation.schedule.cron == plain


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('cron = "every day"', "needs five fields"),
        ('cron = "0 0 6 * * 1"', "needs five fields"),
        ('cron = "0 24 * * *"', "the hour cannot be '24'. Give 0 to 23"),
        ('cron = "0 6 * * monday"', "day of week cannot be 'monday'. Give 0 to 7 or sun to sat"),
        ('cron = "0 6 * * 5-1"', "from low to high"),
        ('cron = "*/90 * * * *"', "needs a step of 1 to 59"),
        ('cron = "0 6 31 4,6 *"', "never comes due"),
        ('timezone = "Fiji"', "Did you mean 'Pacific/Fiji'?"),
        ('timezone = "pacific/apia"', "Did you mean 'Pacific/Apia'?"),
        ('timezone = "../../x"', "is not a time zone"),
    ],
)
def test_a_wrong_schedule_is_refused_with_its_line(tmp_path, line, said):
    [problem] = loaded(tmp_path, f"[schedule]\n{line}").problems
    assert problem.startswith("fishwell.toml, line 2, ") and said in problem


@pytest.mark.parametrize("value", ['"postgresql://u:s3cret@h/d"', '{ password = "s3cret" }'])
def test_a_url_in_the_project_file_is_refused_and_not_repeated(tmp_path, value):
    (tmp_path / "fishwell.toml").write_text(f"[publish]\npostgres = {value}")
    said = fishwell("validate", cwd=tmp_path, expect=1).stderr
    assert "name of an environment variable" in said and "s3cret" not in said


def field(low, high, *words):
    one = st.sampled_from([*map(str, range(low, high + 1)), *words])
    span = st.just("*") | one | st.tuples(one, one).map("-".join)
    part = span | st.tuples(span, st.integers(1, 7)).map(lambda pair: "{}/{}".format(*pair))
    return st.just("*") | st.lists(part, min_size=1, max_size=2).map(",".join)


def due_times(text, start):
    """The times that a cron expression means, found by trying each day in turn."""

    def allows(field, value, low, high):
        for word, number in {"feb": "2", "sun": "0", "sat": "6"}.items():
            field = field.replace(word, number)
        for span, _, step in (part.partition("/") for part in field.split(",")):
            first, _, last = span.replace("*", f"{low}-{high}").partition("-")
            if value in range(
                int(first), int(last or (high if step else first)) + 1, int(step or 1)
            ):
                return True
        return False

    minute, hour, day, month, weekday = text.split()
    hours = [value for value in range(24) if allows(hour, value, 0, 23)]
    minutes = [value for value in range(60) if allows(minute, value, 0, 59)]
    for date in (start + timedelta(days) for days in range(3000)):
        number = date.isoweekday()
        days = [
            allows(day, date.day, 1, 31),
            allows(weekday, number, 0, 7) or allows(weekday, number % 7, 0, 7),
        ]
        if allows(month, date.month, 1, 12) and (all if "*" in (day, weekday) else any)(days):
            yield from (date.replace(hour=h, minute=m) for h, m in product(hours, minutes))


@settings(max_examples=80)
@example("0 23/1 * * *")
@example("59/1 6 * 12/1 *")
@example("0 6 31/1 * *")
@example("0 6 * * 6/1")
@example("0 6 */3 * 0-7")
@example("0 6 */1 * */2")
@given(
    st.tuples(
        field(0, 59), field(0, 23), field(1, 31), field(1, 12, "feb"), field(0, 7, "sun", "sat")
    ).map(" ".join)
)
def test_dagster_runs_whatever_is_accepted_at_the_times_that_it_means(text):
    try:
        cron = checked_cron(text)
    except ValueError as error:
        assert any(why in str(error) for why in ("low to high", "a step of", "never comes due"))
    else:
        assert dg.ScheduleDefinition(job_name="a", cron_schedule=cron).cron_schedule == cron
        start = datetime(2027, 1, 30, tzinfo=UTC)
        due = list(islice(due_times(text, start), 12))
        fired = schedule_execution_time_iterator(start.timestamp() - 1, cron, "UTC")
        assert list(islice(fired, len(due))) == due
