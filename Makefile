PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS := $(VENV)-peers

.PHONY: help bench demo examples test lint test-slow soak test-image test-arm

help: ## list the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 14

demo: $(VENV)/.demo ## run the service with an embedded broker and a simulated plant
	$(BIN)/alphacut demo

test: $(VENV)/.dev ## run the tests
	$(BIN)/alphacut compile
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.dev ## run ruff on all code, and strict mypy on the source
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

test-slow: $(VENV)/.dev ## run the long statistical checks
	$(BIN)/pytest -m slow

soak: $(VENV)/.dev ## kill the service 100 times under load, and check that nothing is lost
	$(BIN)/pytest -m soak -n 2

bench: $(VENV)/.dev $(PEERS)/.peers ## run the benchmarks, or some: ONLY="intake latency"
	ALPHACUT_BENCH_PEERS=$(PEERS) $(BIN)/python -m benchmarks $(ONLY)

examples: $(VENV)/.demo ## generate the simulated tables in configs/data again
	$(BIN)/python -m service.demo.tables

test-image: $(VENV)/.dev ## as root: build and run the container image, and try the offline install
	$(BIN)/pytest -m emulated -rP tests/deploy/test_image.py tests/deploy/test_offline.py

test-arm: $(VENV)/.dev ## as root: run kernel tests and an MQTT round trip on emulated aarch64
	$(BIN)/pytest -m emulated -rP tests/deploy/test_arm.py

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

# A stamp for each extra, so that the demo does not wait for the test tools.
$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e '.[$*]'
	touch $@

$(PEERS)/.peers: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet -r $<
	touch $@
