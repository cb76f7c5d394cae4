# Each target installs what it needs into .venv. `make PYTHON=python3.12` picks the interpreter.
# `make perf VINTAGES=FILE` runs the real-time backtests on a revision table with the series of `us`.
# `make catalogue` asks the real data services for every economy; `ECONOMIES="KOR JPN"` for those.
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

# The matrices are small, so BLAS threads would only compete with ours.
export OPENBLAS_NUM_THREADS ?= 1
# Many tests start a process, which would else compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint perf catalogue
.NOTPARALLEL:

run: .venv/.installed
	$(BIN)/mfs run paper

test: .venv/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict mfs_cli
	$(BIN)/lint-imports

perf: .venv/.installed-dev
	$(BIN)/python perf/sampler.py
	$(BIN)/python perf/pipeline.py $(if $(VINTAGES),--vintages "$(VINTAGES)")
	$(BIN)/python perf/reading.py
	$(BIN)/python perf/large_panels.py
	$(BIN)/python perf/many_economies.py
	$(BIN)/python perf/accuracy.py $(if $(VINTAGES),--us "$(dir $(VINTAGES))")
	$(BIN)/python perf/factor_model.py us $(if $(VINTAGES),--set "data=$(VINTAGES)") --time 2 \
		--set 'months=[2,3,4]' --set sample.evaluation_start=2000Q1 --set sample.end=2025Q4

catalogue: .venv/.installed
	$(BIN)/python perf/catalogue.py $(ECONOMIES)

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "mfs needs Python 3.11 or newer on the PATH." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ .venv/.installed
