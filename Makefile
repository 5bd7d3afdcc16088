# Each target first installs what it needs and this machine lacks (scripts/setup).

CARGO ?= scripts/cargo
# `make run PROFILE=release` builds longer and runs faster; `PROFILE=dev` is the other way round.
PROFILE ?= quick
# For `ledgerline dev` or `cargo test`: make run ARGS='--listen 127.0.0.1:9000'
ARGS ?=

.DEFAULT_GOAL := help
.PHONY: help run demo test test-18 kafka lint

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: ## Build and start Ledgerline with a private PostgreSQL
	@scripts/setup run
	@$(CARGO) run --locked --profile $(PROFILE) --bin ledgerline -- dev $(ARGS)

demo: ## The same, filled with a sample business
	@scripts/setup run
	@$(CARGO) run --locked --profile $(PROFILE) --bin ledgerline -- dev --demo $(ARGS)

# Without Kafka the tests warn and use a mock cluster, which is not good enough for CI. Without a browser
# they warn and skip the console, which is not either.
test: ## Run all tests, against real PostgreSQL, Kafka and Chromium
	@scripts/setup test
	@scripts/python -c ''
	@(scripts/setup kafka && scripts/kafka classpath >/dev/null) || [ "$$CI" != true ]
	@(scripts/setup browser && scripts/node -e '') || [ "$$CI" != true ]
	$(CARGO) test --workspace --locked $(ARGS)
	@[ -n "$(ARGS)" ] || ! scripts/postgres-18 || $(MAKE) --no-print-directory test-18 ARGS='main_job:: faults::database:: faults::defaults::'

test-18: ## Run the black-box tests on PostgreSQL 18; `make test` runs the main ones (ARGS picks some)
	@scripts/setup test
	TEST_POSTGRES=18 $(CARGO) test --workspace --locked --test e2e -- $(ARGS)

kafka: ## Run an Apache Kafka broker on 127.0.0.1:9092
	@scripts/setup kafka
	@scripts/kafka run .ledgerline/kafka

lint: ## Check formatting and run every linter
	@scripts/setup lint
	@[ -z "$$(git ls-files '*.java')" ] || scripts/setup kafka
	@CARGO='$(CARGO)' scripts/lint

-include scripts/*.mk
