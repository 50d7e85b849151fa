"""The project file's settings for when a refresh runs, on what, and where it publishes."""

import re
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from fishwell.compute.settings import BaseSettings
from fishwell.ingest.cron import checked_cron
from fishwell.ingest.problems import quoted, suggestion


def _known_zone(name: str) -> str:
    zones = available_timezones() - {"localtime", "Factory"}
    if name in zones:
        return name
    city = "/" + name.lower().replace(" ", "_")
    of_city = sorted(zone for zone in zones if zone.lower().endswith(city))
    advice = suggestion(of_city[0] if of_city else name, sorted(zones))
    nearest = f"{advice} " if advice.endswith("?") else ""
    raise ValueError(
        f'{quoted(name)} is not a time zone. {nearest}Write "UTC", or a zone as "Pacific/Fiji"'
    )


def _variable_name(example: str, value: Any) -> Any:
    # The message must not repeat the value, which may well be a URL with its password.
    if value is None or (isinstance(value, str) and re.fullmatch(r"[A-Za-z_]\w*", value, re.A)):
        return value
    raise ValueError(
        f'give the name of an environment variable, such as "{example}", and put the '
        "URL in that variable, so that its password stays out of this file"
    )


def _variable(example: str) -> BeforeValidator:
    return BeforeValidator(lambda value: _variable_name(example, value))


class Schedule(BaseSettings):
    cron: Annotated[str, AfterValidator(checked_cron)] = "0 6 * * *"
    """When to refresh, as minute, hour, day of month, month and day of week."""
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    """The time zone of `cron`, such as `Pacific/Fiji`."""


class Publish(BaseSettings):
    postgres: Annotated[str | None, _variable("FISHWELL_POSTGRES_URL")] = None
    """Name of the environment variable that holds a PostgreSQL connection URL."""
    on_error: Literal["stop", "keep"] = "stop"
    """What happens when an analysis fails. With `stop`, nothing is published. With `keep`, it and
    all that depends on it keep their last good rows, marked as stale, and the rest is published."""
    keep_editions: int = Field(default=30, ge=1, le=10_000)
    """How many untagged editions to keep under `editions/`. A tagged one is never deleted."""


class Notify(BaseSettings):
    urls: Annotated[str | None, _variable("FISHWELL_ALERT_URLS")] = None
    """Name of the environment variable that holds Apprise URLs, with spaces between them. Each is
    told of a failed refresh, a recovery and a change in key results."""


class Compute(BaseSettings):
    threads: int | None = Field(default=None, ge=1, le=1024)
    """How many cores the numerical methods may use. Default: all."""
    scheduler: str | None = None
    """A Dask scheduler on which to run the analyses: its address, or the path of its
    scheduler file, ending in `.json`. Default: this machine."""


class Operation(BaseSettings):
    schedule: Schedule = Schedule()
    publish: Publish = Publish()
    notify: Notify = Notify()
    compute: Compute = Compute()
