# The Pythons to try, in order. `make PYTHON=PATH` names another.
PYTHON ?= python3 python3.13 python3.12 python3.11 python \
	$(wildcard $(HOME)/.pyenv/versions/3.1[123].*/bin/python)
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
READY := $(VENV)/.ready
OLD_DUCKDB := $(VENV)/duckdb-1.1
SUPERSET := $(or $(TMPDIR),/tmp)/fishwell-superset
SOURCE := compute ingest warehouse dagster_project
IS_SUPPORTED := import sys, ensurepip; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
WHEEL_PLATFORMS := x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-manylinux_2_28

.PHONY: install environment demo test lint docs lock reference-data superset

install: $(READY)

environment:
	@"$(BIN)/python" -c '$(IS_SUPPORTED)' 2>/dev/null && exit; \
	for python in $(PYTHON); do \
		"$$python" -c '$(IS_SUPPORTED)' 2>/dev/null || continue; \
		echo "Creating $(VENV) with $$("$$python" --version)"; \
		test -f "$(VENV)/pyvenv.cfg" && clear=--clear; \
		exec "$$python" -m venv $$clear "$(VENV)"; \
	done; \
	echo "Fishwell needs Python 3.11, 3.12 or 3.13, with its venv module, and none was found." >&2; \
	echo "Install one from python.org, or with 'apt install python3-venv' (Debian 12 or 13)," >&2; \
	echo "'brew install python@3.13' or 'uv python install 3.13'. Then run make again." >&2; \
	exit 1

$(READY): pyproject.toml requirements.lock
	@$(MAKE) --no-print-directory environment
	"$(BIN)/python" -m pip install --quiet uv
	"$(BIN)/uv" pip install --quiet --native-tls --compile-bytecode --python "$(BIN)/python" \
		--requirement requirements.lock --editable .
	touch $@

# The tests open the published file with a client as old as those in BI drivers.
$(OLD_DUCKDB): | $(READY)
	"$(BIN)/uv" pip install --quiet --native-tls --python "$(BIN)/python" --target "$@" duckdb==1.1.3

demo: $(READY)
	"$(BIN)/fishwell" demo demo

test: $(READY) $(OLD_DUCKDB)
	"$(BIN)/pytest" --numprocesses 2 --dist loadfile --no-loadscope-reorder

# mypy names a module by its path, so it reads the folders through a link called `fishwell`.
lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	mkdir -p "$(VENV)/linked" && ln -sfn "$(CURDIR)" "$(VENV)/linked/fishwell"
	cd "$(VENV)/linked" && "$(BIN)/mypy" --config-file fishwell/pyproject.toml \
		$(addprefix -p fishwell.,$(SOURCE))
	"$(BIN)/sqlfluff" lint dbt_project
	"$(BIN)/lint-imports" --no-cache

docs: $(READY)
	"$(BIN)/python" -m docs.generate_settings
	"$(BIN)/python" -m docs.generate_tables
	"$(BIN)/python" -m tests.surface

# Superset needs other versions of our dependencies, so it gets an environment of its own.
$(SUPERSET)/bin/superset: | $(READY)
	"$(BIN)/uv" venv --quiet --allow-existing --python "$(BIN)/python" "$(SUPERSET)"
	"$(BIN)/uv" pip install --quiet --native-tls --python "$(SUPERSET)/bin/python" \
		"apache-superset==6.1.*" rich cachetools flask-caching==2.3.1 cachelib==0.13.0 \
		duckdb duckdb-engine psycopg2-binary

superset: $(SUPERSET)/bin/superset demo
	"$(BIN)/python" -m tests.superset "$(SUPERSET)" demo

reference-data: $(READY)
	"$(BIN)/python" -m tests.reference

# Fails if a locked package has no wheel for one of the platforms. Cap it in pyproject.toml.
lock:
	"$(BIN)/uv" pip compile --quiet --native-tls --universal --python-version 3.11 --no-header \
		--no-annotate --all-extras --group dev pyproject.toml --output-file requirements.lock
	for platform in $(WHEEL_PLATFORMS); do for version in 3.11 3.12 3.13; do \
		MACOSX_DEPLOYMENT_TARGET=14.0 "$(BIN)/uv" pip install --quiet --native-tls --dry-run \
			--python "$(BIN)/python" --target "$(VENV)/dry-run" --only-binary :all: \
			--python-platform $$platform --python-version $$version \
			--requirement requirements.lock || exit; \
	done; done
