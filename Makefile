# make landfill    the main study; every folder of scripts/ with a Makefile is a target like it
# make section     your own line, as in SHOTS='field/*.sgy'; `make servilleta` is a real example
# make pick-velocities, pick-mutes or pick-breaks    correct that line's picks in a browser
# make monitor     what changed between two surveys, as in BASELINE=2023.sgy MONITOR=2024.sgy
# make test        the tests; `make test-all` adds the slow ones
# make lint        ruff, mypy and the direction of imports
# make docs        the command reference, and the methods' stub for editors
# make bench       speed beside other programs; CASES='pipe sort' runs only those
#
# Each target first installs seisflow into .venv.

PYTHON ?= python3
JOBS   ?= $(shell getconf _NPROCESSORS_ONLN)

WORKFLOWS := $(patsubst scripts/%/Makefile,%,$(wildcard scripts/*/Makefile))
PARALLEL   = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
PICKING   := pick-velocities pick-mutes pick-breaks
INSTALLED := .venv/installed
DEVELOPER := .venv/installed-dev
export OPENBLAS_NUM_THREADS := 1
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# The workflow gets these as typed. Exporting them would expand a $ in a folder's name.
unexport SHOTS SHOT_TABLE RECEIVER_TABLE VELOCITY TOP_MUTE BOTTOM_MUTE DIRECT_MUTE
unexport BASELINE MONITOR MONITOR_SHOT_TABLE MONITOR_RECEIVER_TABLE

.PHONY: help install section test test-all lint docs bench clean $(WORKFLOWS) $(PICKING)

help:
	@sed -n 's/^# \{0,1\}//p' Makefile

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --disable-pip-version-check --editable .
	.venv/bin/python -m compileall -q seisflow
	touch $@

$(DEVELOPER): $(INSTALLED)
	.venv/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

$(WORKFLOWS): $(INSTALLED)
	@$(MAKE) --no-print-directory $(PARALLEL) -f scripts/$@/Makefile

section $(PICKING): $(INSTALLED)
	@$(MAKE) --no-print-directory $(PARALLEL) -f scripts/line/Makefile $@

test: $(DEVELOPER)
	.venv/bin/python -m pytest -n auto -m 'not slow'

test-all: $(DEVELOPER)
	.venv/bin/python -m pytest -n auto

lint: $(DEVELOPER)
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

docs: $(INSTALLED)
	.venv/bin/sf help --markdown > docs/commands.md
	.venv/bin/python -m seisflow.api > seisflow/api/methods.pyi

bench: $(INSTALLED)
	.venv/bin/python -m scripts.bench $(CASES)

clean:
	rm -rf build
