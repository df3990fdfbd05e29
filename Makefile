# Every target sets up the virtual environment that it needs. Only Python 3.11 or later is required.

VENV ?= .venv
BIN := $(VENV)/bin
RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p $(RECENT) 2>/dev/null && echo $$p && exit; done; echo python3)

.PHONY: report test lint dev

report: $(VENV)/installed  # check the bundled papers and write out/index.html
	$(BIN)/errata check --html out

test: $(VENV)/installed-test  # the tests, and every claim of the bundled papers
	$(BIN)/python -m pytest -n auto --maxprocesses 8

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy verify

dev: $(VENV)/installed-dev  # adds the linters, and the browser driver for the report's tests

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-test $(VENV)/installed-dev: $(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $(VENV)/installed $(VENV)/installed-test $@

$(BIN)/pip:
	@$(PYTHON) $(RECENT) 2>/dev/null || { \
		echo "errata needs Python 3.11 or later, but '$(PYTHON) --version' says: $$($(PYTHON) --version 2>&1)" >&2; \
		echo "Install a newer one and name it, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
