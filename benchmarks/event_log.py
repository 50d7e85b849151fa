"""Time a run of 25 assets and 25 checks in Fishwell's event log and in Dagster's default one."""

import tempfile
import time
from pathlib import Path

import dagster as dg

from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout

NAMES = [f"table_{number}" for number in range(25)]
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dg.multi_asset(
    specs=[dg.AssetSpec(name) for name in NAMES],
    check_specs=[dg.AssetCheckSpec("key", asset=name) for name in NAMES],
)
def tables():
    for name in NAMES:
        yield dg.MaterializeResult(asset_key=name)
        yield dg.AssetCheckResult(passed=True, asset_key=name)


def seconds(instance):
    times = []
    for _ in range(3):
        started = time.perf_counter()
        dg.materialize([tables], instance=instance, run_config=QUIET)
        times.append(time.perf_counter() - started)
    return min(times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        with open_instance(Layout(Path(first))) as instance:
            ours = seconds(instance)
        Path(second, "dagster.yaml").write_text("telemetry: {enabled: false}", encoding="utf-8")
        with dg.DagsterInstance.from_config(second) as instance:
            default = seconds(instance)
    print(
        f"Fishwell's: {ours:.2f} s. The default: {default:.2f} s, {default / ours:.1f} times that."
    )
