PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: demo docs test lint lint-scripts bench bench-quick papers install-test

demo: .venv/built
	rm -rf demo
	$(BIN)/railgraph example regional-week demo/region
	$(BIN)/railgraph rotations demo/region --turnaround 5min --out demo/plan

docs: .venv/built .venv/docs-tools
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

test: lint docs
	cargo test --quiet -p railgraph-core
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/built .venv/test-tools lint-scripts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest railgraph._native
	cargo fmt --check
	cargo clippy --quiet --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --quiet --no-deps -p railgraph-core

# Biome is not a Python package, so it comes from conda-forge.
ifneq ($(shell command -v micromamba),)
lint-scripts: .venv/biome
	.venv/biome/bin/biome format
else
lint-scripts:
	@echo "The layout of the report's scripts is not checked: that needs micromamba, to fetch Biome."
endif

.venv/biome: | .venv/created
	micromamba create --quiet --yes --prefix $(CURDIR)/$@ --channel conda-forge 'biome=2.4'

bench: .venv/built .venv/bench-tools
	$(BIN)/pytest -q benches/test_speed.py --benchmark-quiet $(ARGS)

bench-quick: .venv/built .venv/bench-tools
	$(BIN)/pytest -q benches/test_quick.py --benchmark-quiet $(ARGS)

papers: .venv/built
	$(BIN)/python -m papers $(ARGS)

install-test:
	tools/install_test.sh

.venv/created:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=25.1'
	touch $@

.venv/built: .venv/created $(SOURCES)
	$(BIN)/pip install --quiet --editable '.[plot]'
	touch $@

.venv/%-tools: .venv/built pyproject.toml
	$(BIN)/pip install --quiet --group $*
	touch $@
