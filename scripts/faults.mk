.PHONY: soak sabotage fuzz

SEED ?= $(shell date +%s)
ROUNDS ?= 10

soak: ## Run failover, three brokers, the fault test and the reference model for longer: make soak SEED=7 ROUNDS=10
	@scripts/setup test
	@scripts/setup kafka
	SOAK_ROUNDS=$(ROUNDS) $(CARGO) test --workspace --locked --test e2e faults::failover -- --nocapture
	SOAK_ROUNDS=$(ROUNDS) $(CARGO) test --workspace --locked --test e2e faults::cluster -- --ignored --nocapture
	SOAK_SEED=$(SEED) SOAK_ROUNDS=$(ROUNDS) $(CARGO) test --workspace --locked --test e2e faults::storm -- --include-ignored --test-threads 1 --nocapture
	SOAK_SEED=$(SEED) SOAK_ROUNDS=$(ROUNDS) $(CARGO) test --workspace --locked --test e2e billing::reference_model -- --ignored --nocapture

sabotage: ## Put each known billing fault back, and check that a test notices (ARGS names some)
	@scripts/setup test
	@CARGO='$(CARGO)' scripts/python -B tests/sabotage/run.py $(ARGS)

fuzz: ## Run Schemathesis against a throwaway server (ARGS passes its options)
	@scripts/setup test
	@$(CARGO) build --workspace --locked
	@scripts/fuzz "$${CARGO_TARGET_DIR:-target}/debug/ledgerline" $(ARGS)
