# Every target sets up what it needs. PYTHON may be 3.11, 3.12 or 3.13.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c deploy/constraints.txt

# Spares each child process from compiling the source, as an install does.
COMPILE := $(BIN)/python -m compileall -q procedures hal firmware_host tui

.PHONY: demo demo-office test test-long test-boot test-arm test-kernel test-wheel bench pictures lint messages clean

demo: $(VENV)/.product
	$(BIN)/calbench demo

# The office pages of a simulated lab, with jobs in every state.
demo-office: $(VENV)/.product
	$(BIN)/calbench serve --demo

test: $(VENV)/.test
	@$(COMPILE)
	$(BIN)/pytest -q -n 3 --dist worksteal -m 'not (long or kernel or boot or arm)'

# Random sequences, kills, servers, and the longer walks through the screens.
test-long: $(VENV)/.test
	@$(COMPILE)
	$(BIN)/pytest -q -n 4 --dist worksteal -m long

# The installed appliance, booted in QEMU and used by its keyboard. As root; .ci/run lists the packages.
SUITE ?= bookworm
test-boot: $(VENV)/.test
	tests/boot/build.sh build/boot $(SUITE)
	$(BIN)/pytest -xv --durations=3 -n 2 --dist loadfile --basetemp build/boot/run -m boot tests/boot

# The wheels that a Pi gets, under qemu-user.
test-arm: $(VENV)/.test
	PYTHON=$(BIN)/python tests/arm/build.sh build/arm
	$(BIN)/pytest -q -n 2 --dist worksteal -m arm tests/arm

# The drivers on a real kernel, in QEMU. For Debian 12 on x86-64; .ci/run lists the packages.
test-kernel: $(VENV)/.test $(VENV)/.kernel build/kernel/initrd.gz
	$(BIN)/pytest -q -m kernel tests/kernel

build/kernel/initrd.gz: tests/kernel/build.sh tests/kernel/init.sh
	tests/kernel/build.sh build/kernel

# The built wheel, installed and run outside the checkout.
test-wheel: | $(BIN)/python
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir "$$scratch" .; \
	$(PYTHON) -m venv "$$scratch/venv"; \
	"$$scratch/venv/bin/pip" install --quiet -c deploy/constraints.txt "$$scratch"/calbench-*.whl; \
	cd "$$scratch"; venv/bin/calbench --home home --lang zh demo --auto; venv/bin/calbench validate >/dev/null; \
	venv/bin/python -c 'import pathlib, tui.app as app; assert pathlib.Path(app.__file__).with_name("app.tcss").exists()'

# Each figure beside its baseline, from one run. ONLY=screen picks one group.
bench: $(VENV)/.test
	@$(COMPILE)
	$(BIN)/python -m tests.benchmarks $(ONLY)

# The README's pictures, from the real product.
pictures: $(VENV)/.test
	$(BIN)/python -m tests.pictures

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	shellcheck -x .ci/run deploy/*.sh deploy/bin/* tests/*/*.sh tests/boot/guest/usr/local/test/*

# Adds new messages to the Chinese catalogue, drops those no longer used, and compiles it.
messages: $(VENV)/.test
	$(BIN)/python -m tests.catalogue

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "calbench needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.kernel: $(VENV)/.%: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@ $(VENV)/.product
