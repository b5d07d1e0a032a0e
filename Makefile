# Each target does its own set-up: Debian packages, .venv/ and build/.

PYTHON ?= python3
WERROR ?= OFF
SECONDS ?= 600
WAYS ?= wheel find_package
JOBS ?= $(shell nproc)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet
NEED := .ci/system-packages
# These variables can hold the peers' BLAS to a slower kernel.
BENCH_PYTHON := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python

CXX_FILES := $(shell find include src cli python tests bench examples -name '*.cpp' -o -name '*.h')
PACKAGE_FILES := pyproject.toml CMakeLists.txt \
  $(shell find cmake include src cli python -type f -not -name '*.pyc')

.PHONY: demo test sanitize fuzz sanitized-build wheel packaging lint format bench metrics paper storage estimators bench-tools clean toolchain
.NOTPARALLEL:

demo: .venv/installed
	$(if $(DATA),,-$(NEED) dataset-fashion-mnist)
	$(BIN)/python examples/demo.py $(if $(DATA),"$(DATA)")

test: .venv/installed .venv/extra-test
	$(NEED) libgtest-dev qemu-user
	cmake -S . -B build/release -DBALLCOVER_BUILD_TESTS=ON
	cmake --build build/release -j $(JOBS)
	ctest --test-dir build/release -j $(JOBS) --output-on-failure
	$(BIN)/pytest

sanitize: sanitized-build
	ctest --test-dir build/sanitize -j $(JOBS) --output-on-failure --exclude-regex 'sse4|baseline'

fuzz: sanitized-build
	cmake --build build/sanitize --target long_fuzz

sanitized-build: toolchain
	$(NEED) libgtest-dev clang libclang-rt-dev
	cmake -S . -B build/sanitize -G Ninja -DCMAKE_CXX_COMPILER=clang++ -DBALLCOVER_BUILD_TESTS=ON \
	  -DBALLCOVER_BUILD_FUZZERS=ON -DBALLCOVER_FUZZ_SECONDS=$(SECONDS) -DBALLCOVER_BUILD_CLI=OFF \
	  -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
	  -DBALLCOVER_SANITIZED -fsanitize=address,undefined -fno-sanitize-recover=all"
	cmake --build build/sanitize -j $(JOBS)

wheel: .venv/installed .venv/extra-package
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl

packaging: wheel
	$(NEED) qemu-user
	tests/packaging/check $(WAYS)

lint: .venv/extra-lint
	$(NEED) clang-format clang-tidy libgtest-dev libnanoflann-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	clang-format --dry-run --Werror $(CXX_FILES)
	cmake -S . -B build/lint -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON -DBALLCOVER_BUILD_TESTS=ON \
	  -DBALLCOVER_BUILD_FUZZERS=ON -DBALLCOVER_BUILD_BENCH=ON -DBALLCOVER_BUILD_PYTHON=ON \
	  -DPython_EXECUTABLE=$(abspath $(BIN)/python)
	printf '%s\n' $(filter %.cpp,$(CXX_FILES)) | xargs -P $(JOBS) -n 1 clang-tidy --quiet -p build/lint

format: .venv/extra-lint
	$(NEED) clang-format
	$(BIN)/ruff format
	clang-format -i $(CXX_FILES)

bench: bench-tools
	$(BENCH_PYTHON) -m bench "$(SETS)" $(ARGS)

metrics: bench-tools
	$(NEED) wamerican-insane
	$(BENCH_PYTHON) -m bench.metrics "$(SETS)" $(ARGS)

storage: bench-tools
	$(BENCH_PYTHON) -m bench.storage "$(SETS)" $(ARGS)

estimators: bench-tools
	$(BENCH_PYTHON) -m bench.estimators "$(SETS)" $(ARGS)

paper: bench-tools
	$(BENCH_PYTHON) -m bench.paper "$(SETS)" $(ARGS)

bench-tools: .venv/installed .venv/extra-bench
	$(if $(SETS),,$(error name a folder of data sets: make $(MAKECMDGOALS) SETS=folder))
	$(NEED) libnanoflann-dev
	cmake -S . -B build/bench -G Ninja -DBALLCOVER_BUILD_BENCH=ON -DBALLCOVER_BUILD_CLI=OFF
	cmake --build build/bench --target nanoflann_peer plain_scan

clean:
	rm -rf build dist .venv

toolchain:
	$(NEED) g++ cmake ninja-build libhwy-dev libeigen3-dev libxxhash-dev libcli11-dev libfmt-dev \
	  libfast-float-dev

.venv/created: | toolchain
	$(PYTHON) -c 'import ensurepip, os, sysconfig; \
	  os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null || \
	  $(NEED) python3-dev python3-venv
	$(PYTHON) -m venv .venv
	$(PIP) nanobind numpy scikit-build-core
	touch $@

# Without isolation, so that later builds and the C++ tests reuse build/release.
.venv/installed: .venv/created $(PACKAGE_FILES)
	@echo "Building ballcover; the first time takes a few minutes."
	rm -rf build/wheel
	$(BIN)/python -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir build/wheel \
	  --config-settings=build-dir=build/release \
	  --config-settings=cmake.define.BALLCOVER_BUILD_TESTS=OFF \
	  --config-settings=cmake.define.BALLCOVER_WERROR=$(WERROR) .
	$(PIP) --force-reinstall --no-deps build/wheel/*.whl
	touch $@

# Installs the requirements that pyproject.toml lists under one extra.
.venv/extra-%: pyproject.toml | .venv/installed
	$(BIN)/python -c 'from importlib.metadata import requires; \
	  print(*(r.split(";")[0] for r in requires("ballcover") if r.endswith("\"$*\"")), sep="\n")' > $@.txt
	$(PIP) -r $@.txt
	touch $@
