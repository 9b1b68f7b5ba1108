JOBS ?= $(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
WERROR ?= OFF
VENV := .venv
# It lints and formats the scripts and style sheets, as deno.json says.
DENO := DENO_NO_UPDATE_CHECK=1 $(VENV)/bin/deno

.PHONY: build python demo test test-install test-systems wheel sanitize fuzz lint format bench setup configure configure-python clean

build: configure
	cmake --build build -j $(JOBS) --target clepsydra_cli

# Afterwards $(VENV)/bin/python can import clepsydra.
python: configure-python
	cmake --build build -j $(JOBS) --target clepsydra_cli clepsydra_python

demo: build
	build/clepsydra run examples/clinic.toml

test: configure-python $(VENV)/test
	@scripts/setup.sh test
	cmake --build build -j $(JOBS)
	ctest --test-dir build -j $(JOBS) --output-on-failure
	$(VENV)/bin/python -m pytest

# pip's builds then compile as build/ does, so ccache serves them. They would otherwise pick Python's own compiler.
LIKE_BUILD = CXX="$${CXX:-c++}" CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) CMAKE_ARGS=-DCLEPSYDRA_WERROR=$(WERROR)

# A wheel in dist/ that carries its libraries. It uses the nanobind of $(VENV), so that ccache has the module too.
wheel: setup $(VENV)/wheel
	rm -rf dist build-wheel/plain
	$(LIKE_BUILD) $(VENV)/bin/python -m build --wheel --no-isolation --outdir build-wheel/plain
	PATH="$(abspath $(VENV))/bin:$$PATH" auditwheel repair --wheel-dir dist build-wheel/plain/*.whl

test-install: build wheel
	$(LIKE_BUILD) tests/install/run.sh

# As root. Both systems, or one: make test-systems SYSTEMS=conda
test-systems:
	scripts/setup.sh systems
	JOBS=$(JOBS) tests/systems/run.sh $(SYSTEMS)

sanitize: setup
	cmake -S . -B build-sanitize -G Ninja -DCLEPSYDRA_SANITIZE=ON
	cmake --build build-sanitize -j $(JOBS)
	ctest --test-dir build-sanitize -j $(JOBS) --output-on-failure

# Every fuzzer, or some: make fuzz FUZZERS="csv dates" FUZZ_SECONDS=600
FUZZ_SECONDS ?= 40
fuzz: configure
	scripts/setup.sh fuzz
	JOBS=$(JOBS) fuzz/run.sh $(FUZZ_SECONDS) $(FUZZERS)

# clang-tidy cannot read GCC's precompiled headers. Doing without them, and without the unity build, also shows a
# missing #include.
lint: configure-python $(VENV)/lint
	scripts/sources.sh | xargs clang-format --dry-run --Werror
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(DENO) lint
	$(DENO) fmt --check
	python3 scripts/layers.py
	@! scripts/sources.sh | xargs grep -n "<fmt/core.h>" || { echo "Include <fmt/format.h>: core.h has no format in fmt 12."; false; }
	@cmake -S . -B build-lint -G Ninja -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DCLEPSYDRA_UNITY=OFF \
	  -DCLEPSYDRA_PYTHON=ON -DPython_EXECUTABLE="$(abspath $(VENV))/bin/python" --log-level=WARNING
	scripts/sources.sh | xargs python3 scripts/tidy.py

format: $(VENV)/lint
	scripts/sources.sh | xargs clang-format -i
	$(VENV)/bin/ruff format .
	$(DENO) fmt

# Every benchmark, or some: make bench BENCHMARKS="lanes queues"
BENCHMARKS ?= $(filter-out measure,$(basename $(notdir $(sort $(wildcard benchmarks/*.py)))))
bench: python build/by_hand $(VENV)/bench
	cmake --build build -j $(JOBS) --target fluid_solves
	@for name in $(BENCHMARKS); do $(VENV)/bin/python benchmarks/$$name.py || exit 1; done

# The yardstick gets every advantage, so it alone is built for this very processor.
build/by_hand: benchmarks/by_hand.cpp
	$(CXX) -O3 -march=native -std=c++20 $< -o $@

setup:
	@scripts/setup.sh build

configure: setup
	@cmake -S . -B build -G Ninja -DCLEPSYDRA_WERROR=$(WERROR) --log-level=WARNING

configure-python: configure $(VENV)/python
	@cmake build -DCLEPSYDRA_PYTHON=ON -DPython_EXECUTABLE="$(abspath $(VENV))/bin/python" --log-level=WARNING
	@echo "$(abspath build/python)" > "$$($(VENV)/bin/python -c 'import site; print(site.getsitepackages()[0])')/clepsydra.pth"

# $(VENV)/NAME marks that the Python packages in scripts/requirements-NAME.txt are installed.
$(VENV)/%: scripts/requirements-%.txt
	scripts/setup.sh $*
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r $<
	touch $@

clean:
	rm -rf build build-lint build-sanitize build-wheel dist
