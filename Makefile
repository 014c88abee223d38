PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
BUILD_INPUTS := pyproject.toml setup.py CMakeLists.txt resource/executables $(wildcard msg/*.msg)
KERNEL_SOURCES := $(shell grep -rl --include='*.py' 'kernel' fog_ros)

.PHONY: demo test lint install reference

demo: install
	$(BIN)/fog-ros demo

test: install .venv/test-installed
	$(BIN)/pytest

lint: .venv/lint-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/compiled

# Rewrites docs/reference.md and config/defaults.yaml from the source.
reference: .venv/installed
	$(BIN)/python scripts/write_reference.py

.venv/installed: $(BUILD_INPUTS)
	@scripts/check_prerequisites $(PYTHON)
	@echo "Installing ROS 2 and fog_ros into .venv, and building the messages. This takes a few minutes."
	$(PYTHON) -m venv .venv
	$(PIP) 'pip>=25.1'
	$(PIP) --editable .
	@touch $@

.venv/%-installed: .venv/installed
	$(PIP) --group $*
	@touch $@

# Numba notices a change to a kernel's own file, but not to a helper that it takes from another.
.venv/compiled: .venv/installed $(KERNEL_SOURCES)
	@echo "Compiling the kernels. This happens once."
	@find fog_ros -name '*.nb[ic]' -delete
	$(BIN)/fog-ros doctor --installation
	@touch $@
