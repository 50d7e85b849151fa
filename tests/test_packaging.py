"""What is declared is what is imported, and `make` finds a Python that works."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.conftest import ROOT
from tests.outside import required


def imported_packages():
    for folder in ("compute", "ingest", "warehouse", "dagster_project"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import):
                    yield from (alias.name.split(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    yield node.module.split(".")[0]


def names(requirements):
    return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements}


def test_every_package_that_is_imported_is_declared_and_locked():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = names(project["dependencies"])
    declared = declared.union(*map(names, project["optional-dependencies"].values()))
    providers = {"win32api": ["pywin32"], "win32job": ["pywin32"], **packages_distributions()}
    outside = set(imported_packages()) - {"fishwell", *sys.stdlib_module_names}
    assert [name for name in outside if not names(providers[name]) & declared] == []
    assert declared <= names((ROOT / "requirements.lock").read_text("utf-8").splitlines())


def test_make_passes_over_a_python_that_is_too_new_and_says_what_to_install(tmp_path):
    def python(version):
        """It reports this version, and only says that it would create an environment."""
        (path := tmp_path / f"python{version[1]}").write_text(
            f"#!{sys.executable} -S\nimport sys\nsys.version_info = {version}\n"
            "exec(sys.argv[2]) if sys.argv[1] == '-c' else print(*sys.argv)"
        )
        path.chmod(0o755)
        return str(path)

    def make(*pythons):
        options = [f"PYTHON={' '.join(pythons)}", f"VENV={tmp_path / 'venv'}"]
        command = [required(shutil.which("make"), "make"), "environment", *options]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)

    old, good, new = python((3, 10, 9)), python((3, 13, 9)), python((3, 14, 0))
    assert f"{good} -m venv {tmp_path / 'venv'}" in make(new, "absent", old, good).stdout
    failed = make(new, old)
    assert failed.returncode and "needs Python 3.11, 3.12 or 3.13" in failed.stderr
