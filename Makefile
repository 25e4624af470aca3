PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

# The pins have wheels for Python 3.11 to 3.13. A newer one takes the newest libraries.
PINS = $(shell $(PYTHON) -c "import sys; print('--constraint envs/pins.txt' * (sys.version_info < (3, 14)))")

# The core: the levees, the solvers, the sea, the settings and what is released.
QUICK = tests/levees tests/optimize tests/hexagons/test_evaluate.py tests/hexagons/test_engine.py \
	tests/sealevel tests/config tests/io tests/released

.PHONY: demo quick test lint docs pins

demo: .venv/installed
	$(BIN)/leveeplan run

quick: .venv/installed
	LEVEEPLAN_TEST_DATA= $(BIN)/pytest -n 2 --dist loadfile -m "not slow" $(QUICK)

test: .venv/installed
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakemake --lint

docs: .venv/installed
	$(BIN)/python scripts/settings_page.py docs/settings.md

# After a change to the dependencies. Needs uv. `make pins UPGRADE=--upgrade` moves every pin forward.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet $(UPGRADE) --output-file envs/pins.txt

.venv/installed: pyproject.toml envs/pins.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or newer is needed: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(PINS) --editable ".[dev]"
	$(BIN)/python -m compileall -q src # as pip does for a wheel, or each job may compile them anew
	touch $@
