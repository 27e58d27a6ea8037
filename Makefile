PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
LINTERS := .ci/lint/node_modules/.package-lock.json
# One more than two cores, since many tests wait for another process.
PYTEST := pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

.DEFAULT_GOAL := help
.PHONY: help demo test test-long test-quick coverage lint format check-wheel check-lowest check-platforms bench chaos failover lies secrets lock

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-16s %s\n", $$1, $$2}' Makefile

$(INSTALLED): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "TAHES needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.lock || { echo 'README.md lists the Pythons and systems that work.' >&2; exit 1; }
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

demo: $(INSTALLED) ## Play a three-county exchange through the real services
	$(BIN)/tahes demo --exchange

test: $(INSTALLED) ## Run the tests
	@# Compiles the auction's loops once, or each worker would start on that.
	$(BIN)/python -m tahes.auction.stages
	$(BIN)/$(PYTEST) -m "not long"

test-long: $(INSTALLED) ## Run the few long sweeps that `make test` leaves out
	$(BIN)/$(PYTEST) -m long

test-quick: $(INSTALLED) ## Run the tests that start no server, nor any other process
	$(BIN)/$(PYTEST) --quick -rfE

coverage: $(INSTALLED) ## Run the tests, and measure what they reach in every process; ARGS picks tests
	$(BIN)/coverage erase
	$(BIN)/coverage run -m $(PYTEST) $(ARGS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage html --quiet
	$(BIN)/coverage report

$(LINTERS): .ci/lint/package-lock.json
	cd .ci/lint && npm ci --silent

lint: $(INSTALLED) $(LINTERS) ## Check style, types and the direction of imports; needs Node and luacheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	bash .ci/lint/check-javascript
	luacheck --quiet shared

format: $(INSTALLED) ## Format the code
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

check-wheel: ## Install the wheel elsewhere, and run the demo from it
	PYTHON=$(PYTHON) bash .ci/check-wheel

check-lowest: $(INSTALLED) ## The same, on the oldest dependencies that are allowed
	PYTHON=$(PYTHON) bash .ci/check-wheel lowest

check-platforms: $(INSTALLED) ## Check that each promised Python and system has its wheels
	bash .ci/check-platforms

bench: $(INSTALLED) ## Measure speed; ARGS picks the benchmarks
	$(BIN)/python -m bench $(ARGS)

chaos: $(INSTALLED) ## Play rounds while processes are killed, and audit them
	$(BIN)/python -m tests.system.chaos $(ARGS)

failover: $(INSTALLED) ## Lose the Redis primary during bidding, on hosts in network namespaces; needs root
	$(BIN)/python -m tests.system.deploy $(ARGS)

secrets: $(INSTALLED) ## Make the passwords, certificates and keys for deploy/; ARGS is the public host name
	PATH="$(CURDIR)/$(BIN):$$PATH" deploy/make-secrets $(ARGS)

lies: $(INSTALLED) ## Search at length for a lie that pays
	$(BIN)/python -m tests.tahes.auction.lie_search $(ARGS)

lock: ## Rewrite requirements.lock from pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --no-header --python-version 3.11 --extra dev --output-file requirements.lock pyproject.toml
