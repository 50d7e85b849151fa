import yaml

from fishwell.dagster_project.dbt import inner_project
from fishwell.dagster_project.layout import DBT_PROJECT, Layout
from fishwell.dagster_project.steps.method import Batch
from fishwell.dagster_project.steps.validation import open_trial


def test_dbt_unit_tests_pass(demo):
    files = (yaml.safe_load(path.read_bytes()) for path in DBT_PROJECT.glob("models/**/*.yml"))
    written = sum(len(file.get("unit_tests", [])) for file in files)
    tests = [n for n in inner_project().nodes.values() if n["resource_type"] == "unit_test"]
    with open_trial(Layout(demo), lambda message: None) as trial:
        # dbt reads the types of a unit test's inputs from tables that exist.
        for method in {test["fqn"][1] for test in tests}:
            batch = Batch(trial, method, trial.graph.named(method), [])
            batch.stage()
            if method == "fishmip":
                batch.transform()
        results = trial.run_dbt(inner_project(), "test", tests)
    assert [(one.node.name, one.message) for one in results if one.status != "pass"] == []
    assert len(results) == written > 0
