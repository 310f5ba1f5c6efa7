PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest $(PYTEST_FLAGS)
# More than the cores, since many quick tests only wait for a round to end.
WORKERS ?= 4
BY_FILE := --dist=loadfile --no-loadscope-reorder
# A hundred containers need both cores of a small machine.
ALONE := tests/deploy/test_cluster.py

.PHONY: demo test test-all lint cluster cluster-down deb fleet arm faults fuzz charter bench clean

demo: $(VENV)/.base  ## Run a network on this machine and check its answers
	$(BIN)/gossipd demo

test: $(VENV)/.dev  ## Run the quick tests; those that lack a service skip
	$(PYTEST) --numprocesses=$(WORKERS) $(BY_FILE) -m "not slow"

test-all: test  ## Also run those that need containers, a Debian root or a browser
	$(PYTEST) --numprocesses=2 $(BY_FILE) -m slow --ignore=$(ALONE)
	$(PYTEST) -m slow $(ALONE)

lint: $(VENV)/.dev  ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

cluster:  ## Start the 100 containers; BASE=local builds the base image from Debian's packages
	BASE='$(BASE)' deploy/cluster.sh up

cluster-down:  ## Remove them
	deploy/cluster.sh down

deb: $(VENV)/.deb  ## Build the Debian package into dist/
	rm -f dist/gossipd_*.deb
	PYTHON='$(CURDIR)/$(BIN)/python' deploy/build-deb.sh dist

fleet: $(VENV)/.dev  ## Try the package in booted roots of Debian 12 and 13
	$(PYTEST) tests/deploy/check_*.py

arm: $(VENV)/.dev  ## Install the package in emulated ARM roots, and check it against native nodes
	PATH="$(CURDIR)/$(BIN):$$PATH" deploy/check-arm.sh

faults: $(VENV)/.dev  ## Simulate 10,000 schedules of faults, 2,000 with liars, and liars in Basel
	status=0; \
	$(BIN)/python -m gossipd.lab.faults --schedules 10000 || status=1; \
	$(BIN)/python -m gossipd.lab.faults --schedules 2000 --liars || status=1; \
	$(PYTEST) tests/lab/check_basel.py && exit $$status

fuzz: $(VENV)/.fuzz  ## Fuzz all that a node decodes, for twenty minutes
	$(BIN)/python tests/fuzz/fuzz_wire.py -max_total_time=600
	$(BIN)/python -m tests.fuzz.fuzz_certified -max_total_time=600

charter: $(VENV)/.dev  ## Change the round of 100 certified processes, and check their answers
	CHARTER_NODES=100 $(PYTEST) tests/authority -k every_node

bench: $(VENV)/.dev  ## Run the benchmarks; BENCH=NAME picks some
	$(BIN)/python -m benchmarks $(BENCH)

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
