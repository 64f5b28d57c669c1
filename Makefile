# Each target makes what it needs in .venv, so Python 3.11 or later and make are enough.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --disable-pip-version-check

# The tests start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: crop-models demo emulators test test-newest test-arm test-install test-counterparts lint clean

demo: .venv/has-demo
	$(BIN)/softpyra demo

# More workers than a small machine has cores, since many tests wait; so one thread each.
test: .venv/has-test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 4 --dist worksteal $(PYTEST_FLAGS)

# The station's own tests, which need neither the desk nor a browser.
STATION_TESTS ?= tests/edge $(patsubst %,tests/end_to_end/test_%.py,broker_limits commands gateways security sparkplug)
STATION_PYTEST = -m pytest -q -m 'not browser' --dist worksteal $(STATION_TESTS)
NEWEST := 3.14
ARM := .venv-arm

test-newest: .venv-newest/ready
	.venv-newest/bin/python $(STATION_PYTEST) -n 4 $(PYTEST_FLAGS)

test-arm: $(ARM)/ready
	PYTHONPATH=$(CURDIR)/edge $(ARM)/usr/bin/python $(STATION_PYTEST) -n 2 $(PYTEST_FLAGS)

# Each extra in an environment of its own, from a wheel or a git URL.
test-install: .venv/has-test
	$(BIN)/python -m pytest -q tests/end_to_end/on_request/test_extras.py $(PYTEST_FLAGS)

# Home Assistant and node-opcua. This needs npm.
test-counterparts: .venv/has-test .venv-counterparts/ready
	$(BIN)/python -m pytest -q tests/end_to_end/on_request/test_counterparts.py $(PYTEST_FLAGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The real PCSE and DSSAT read our weather files. They are large, so they get an environment of their own.
crop-models: .venv/has-calibration .venv/crops
	.venv/crops/bin/python benchmarks/crop_models.py $(BIN)/softpyra

.venv/crops: | $(BIN)/pip
	$(PYTHON) -m venv $@
	$@/bin/pip install --disable-pip-version-check --quiet "pcse>=6,<7" "DSSATTools>=3,<4" || { rm -rf $@; false; }

# The generated C on an emulated Cortex-M3 and Uno. On Debian it needs gcc-arm-none-eabi, libnewlib-arm-none-eabi,
# qemu-system-arm, gcc-avr, avr-libc, libsimavr-dev, libelf-dev, arduino and arduino-builder.
emulators: .venv/has-calibration
	$(BIN)/python -m benchmarks.firmware.sketch
	$(BIN)/python -m benchmarks.firmware.boards "$${SOFTPYRA_TEST_DATA:?must name the measurements}/stations"

clean:
	rm -rf .venv .venv-newest .venv-counterparts $(ARM) build demo-output edge/*.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "softpyra needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check uv

# From conda-forge where there is micromamba. Elsewhere uv finds that Python, or fetches it.
.venv-newest/bin/python .venv-counterparts/bin/python: %/bin/python: | $(BIN)/uv
	rm -rf $*
	if command -v micromamba; then micromamba create -q -y -p $(CURDIR)/$* -c conda-forge python=$(NEWEST); \
	else $(BIN)/uv venv --python $(NEWEST) $*; fi

.venv-newest/ready: pyproject.toml | .venv-newest/bin/python
	$(BIN)/uv pip install --quiet --python $(@D)/bin/python --editable ".[station-test,opcua]"
	$(BIN)/uv pip install --quiet --python $(@D)/bin/python --upgrade protobuf  # the one that tahutils pins fails on 3.14
	touch $@

.venv-counterparts/ready: | .venv-counterparts/bin/python
	$(BIN)/uv pip install --quiet --python $(@D)/bin/python homeassistant==2026.12.* paho-mqtt==2.1.0 aiohasupervisor==0.11.0
	npm install --silent --ignore-scripts --prefix $(@D) node-opcua-client@2.153.0
	touch $@

# Debian's Python for armhf, unpacked but not installed. This needs root, debootstrap and qemu-user-static.
# Its `python` is a script that names itself as the program, so the processes that tests start are emulated too.
$(ARM)/usr/bin/python:
	debootstrap --arch=armhf --variant=minbase --include=python3 --download-only bookworm $(ARM)
	for package in $(ARM)/var/cache/apt/archives/*.deb; do dpkg-deb --extract $$package $(ARM); done
	cd $(ARM) && rm -rf dev etc proc root run sys tmp var  # qemu would prefer them to this machine's
	printf '#!/bin/sh\nexec qemu-arm-static -L "%s" -0 "$$0" "$${0}3" "$$@"\n' $(CURDIR)/$(ARM) > $@
	chmod +x $@

$(ARM)/ready: pyproject.toml $(ARM)/usr/bin/python | $(BIN)/pip
	$(BIN)/pip install --quiet --upgrade --target $(ARM)/usr/lib/python3/dist-packages --only-binary :all: \
	    --python-version 3.11 --platform manylinux2014_armv7l --platform manylinux_2_31_armv7l ".[station-test]"
	touch $@

.PRECIOUS: .venv/has-%
.venv/has-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable ".[$*]"
	touch $@
