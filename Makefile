# Every target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find csrc -type f) CMakeLists.txt
BUILD_TOOLS := scikit-build-core pybind11 cython scipy cmake ninja
INSTALL := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pip install --quiet --no-build-isolation \
	-Cbuild-dir=build/editable -Ccmake.define.PYBQP_WERROR=$(or $(WERROR),OFF)

# The tests that reach every part of the core, and the share of their seeds that a sanitizer gets.
CORE_TESTS := tests/solver tests/methods/mincut/test_cuts.py \
	tests/methods/mincut/test_parametric.py tests/methods/column_generation tests/methods/compact \
	tests/marginals/test_laws.py
SCALE ?= 0.1

.PHONY: demo test test-aarch64 manual wheel sanitize sanitize-memory sanitize-threads lint format clean

demo: .venv/extra-xlsx
	$(BIN)/python examples/demo.py

test: .venv/extra-test
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

# The core's own tests on the portable kernels. Needs g++-aarch64-linux-gnu and qemu-user.
test-aarch64: .venv/tools
	$(BIN)/cmake -S . -B build/aarch64 -DCMAKE_BUILD_TYPE=Release -DPYBQP_NATIVE_TESTS=ON \
		-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
		-DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
	$(BIN)/cmake --build build/aarch64 --parallel 2
	qemu-aarch64 -L /usr/aarch64-linux-gnu build/aarch64/native_tests

# The manual as a site, in build/site. A broken link fails it.
manual: .venv/extra-lint
	rm -rf build/manual
	mkdir -p build/manual
	cp -r README.md docs examples build/manual
	$(BIN)/mkdocs build

wheel: .venv/tools
	$(BIN)/python -m pip install --quiet auditwheel patchelf
	rm -rf build/wheel
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl

sanitize: sanitize-memory sanitize-threads

sanitize-memory: .venv/extra-test
	.ci/sanitize address,undefined $(SCALE) $(CORE_TESTS) tests/io/test_fuzz.py

sanitize-threads: .venv/extra-test
	.ci/sanitize thread $(SCALE) $(CORE_TESTS) tests/properties/test_invariance.py -k thread

lint: .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	@$(BIN)/clang-format --dry-run --Werror $(filter %pp,$(NATIVE)) tests/native/*pp

format: .venv/extra-lint
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(filter %pp,$(NATIVE)) tests/native/*pp

clean:
	rm -rf .venv build dist

.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade pip $(BUILD_TOOLS)
	touch $@

.venv/built: .venv/tools pyproject.toml $(NATIVE)
	$(INSTALL) --editable .
	touch $@

.venv/extra-%: .venv/built
	$(INSTALL) --editable '.[$*]'
	touch $@
