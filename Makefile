PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test combinations lint docs bench versions oldest newest

demo: .venv/.run
	$(BIN)/spfam demo --out out/demo

test: .venv/.dev
	$(BIN)/pytest -q -n 2

# make combinations COUNT=1000 SEED=0
COUNT ?= 1000
SEED ?= 0
combinations: .venv/.dev
	$(BIN)/python -m tests.combinations --count $(COUNT) --seed $(SEED)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The site, in build/site. A broken link or anchor fails the build.
docs: .venv/.dev
	mkdir -p build/pages
	$(BIN)/python -m sphinx -q -E --fail-on-warning --conf-dir docs build/pages build/site

# make bench CASES="folder ..." ONLY="name ..." SEEDS=3
bench: .venv/.bench
	$(BIN)/python -m experiments.bench $(addprefix --only ,$(ONLY)) $(addprefix --seeds ,$(SEEDS)) $(CASES)

# The floors of pyproject.toml on one Python, and the latest releases on another.
# make versions OLDEST=python3.11 NEWEST=python3.13 TESTS=tests/sim
OLDEST ?= $(PYTHON)
NEWEST ?= $(PYTHON)
versions: oldest newest

oldest: BASE = $(OLDEST)
oldest: PINS = $(shell sed -n 's/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml)
newest: BASE = $(NEWEST)
oldest newest:
	rm -rf build/lib
	$(BASE) -m venv --clear build/$@
	build/$@/bin/python -m pip install --quiet --disable-pip-version-check --no-compile '.[dev]' $(PINS)
	build/$@/bin/spfam demo --out build/$@/demo
	build/$@/bin/pytest -q $(TESTS)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit("spfam needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	touch $@
