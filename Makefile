PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
BUILD_INPUTS := pyproject.toml setup.py CMakeLists.txt resource/executables $(wildcard msg/*.msg)
SOURCES := $(wildcard fog_ros/*/*.py fog_ros/*/*/*.py)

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

# Rewrites docs/reference.md, config/defaults.yaml and requirements-colcon.txt from the source.
reference: .venv/installed
	$(BIN)/python scripts/write_reference.py

.venv/installed: $(BUILD_INPUTS)
	@scripts/check_prerequisites $(PYTHON)
	@echo "Installing ROS 2 and fog_ros into .venv, and building the messages. This takes a few minutes."
	$(PYTHON) -m venv .venv
	$(PIP) 'pip>=25.1'
	PYTHONWARNINGS=ignore $(PIP) --editable .
	@touch $@

.venv/%-installed: .venv/installed
	$(PIP) --group $*
	@touch $@

.venv/compiled: .venv/installed $(SOURCES)
	@echo "Compiling the kernels, which takes a minute the first time."
	$(BIN)/fog-ros doctor --installation
	@touch $@
