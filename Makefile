PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
# Every library at work once, without the browser, the wheel or long searches and trainings.
QUICK_TESTS ?= tests/tables tests/points tests/figures tests/images tests/cli tests/release \
  tests/nn/test_checkpoint.py tests/nn/test_cost.py tests/web/test_server.py tests/test_docstrings.py \
  "tests/test_docs.py::test_examples_run[README.md]" tests/test_docs.py::test_docstring_examples_run

.PHONY: demo test pytest lint bench browser renderers docs lowest

demo: $(VENV)/.base
	$(BIN)/percmetric demo

# The linters use one core, so they run beside the tests.
test: browser renderers
	$(MAKE) -j 2 lint pytest

# With two workers, more threads for NumPy and torch would only spin while they wait.
pytest: $(VENV)/.dev
	$(BIN)/python -m compileall -q percmetric
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the peers and the tables that the scripts in benchmarks/ and training/ use.
bench: $(VENV)/.bench

# Builds the manual as a site, in site/. A broken link is an error.
docs: $(VENV)/.docs
	$(BIN)/mkdocs build

# Runs the quick tests on the lowest versions that pyproject.toml admits. Needs Python 3.11 or 3.12.
# Those old libraries use what their own, newer dependencies have since deprecated.
# A network is first loaded in a new process, since the order of imports can hide a fault.
lowest: $(LOWEST)/.dev
	$(LOWEST)/bin/python -c "import percmetric as pm; pm.nn.load('image')"
	NUMBA_CACHE_DIR=$(LOWEST)/kernels $(LOWEST)/bin/python -m pytest -q \
	  -W ignore::DeprecationWarning $(QUICK_TESTS)

# The browser tests drive the Chromium on PATH, or else Playwright's own. Its headless shell is fastest.
browser: $(VENV)/.dev
	@command -v chromium-headless-shell \
	  || { [ "$$(id -u)" = 0 ] && command -v apt-get && apt-get update -qq \
	       && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
	          chromium-headless-shell; } \
	  || command -v chromium || command -v chromium-browser || command -v google-chrome \
	  || $(BIN)/playwright install --with-deps chromium

# They draw PDF, EPS and SVG files back to pixels.
renderers:
	@{ command -v gs && command -v rsvg-convert; } \
	  || { [ "$$(id -u)" = 0 ] && command -v apt-get && apt-get update -qq \
	       && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
	          ghostscript librsvg2-bin; } \
	  || echo "Install Ghostscript and rsvg-convert to test vector files."

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench $(VENV)/.docs: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e ".[$*]"
	touch $@ $(VENV)/.base

# Each "name>=version" of pyproject.toml becomes the constraint "name==version".
$(LOWEST)/.dev: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	grep -oE '"[A-Za-z][^" ]*>=[0-9.]+' $< | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --no-compile -c $(LOWEST)/pins.txt -e ".[dev]"
	touch $@
