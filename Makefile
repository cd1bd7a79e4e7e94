PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := $(VENV)/oldest
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-pc-windows-msvc

.PHONY: demo test lint bench reports oldest wheels

demo: $(VENV)/.installed
	$(BIN)/causal-opt verify instances/sachs.json

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-peers
	$(BIN)/python -m benchmarks.speed

reports: $(VENV)/.installed-peers
	$(BIN)/python -m benchmarks.paper
	$(BIN)/python -m benchmarks.rounds
	$(BIN)/python -m benchmarks.agreement
	$(BIN)/python -m benchmarks.library
	$(BIN)/python -m benchmarks.speed --report
	$(BIN)/python -m benchmarks.evidence

oldest: | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python 3.11 $(OLDEST)
	$(BIN)/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct --editable ".[test,peers]"
	$(OLDEST)/bin/pytest -q -n auto --maxprocesses 4

# The versions are chosen first, as an install chooses them: a wheel of an older one is no help.
wheels: export MACOSX_DEPLOYMENT_TARGET = 13.0
wheels: | $(BIN)/uv
	@set -e; for platform in $(PLATFORMS); do for python in 3.11 3.12 3.13; do \
	    resolve="$(BIN)/uv pip compile --quiet --python-platform $$platform --python-version $$python"; \
	    newest=$$($$resolve --extra cluster pyproject.toml); \
	    echo "$$newest" | $$resolve --no-deps --only-binary :all: - >/dev/null; \
	    echo "$$platform, Python $$python: every dependency has a wheel"; \
	done; done

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-peers: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[peers]"
	touch $@ $(VENV)/.installed
