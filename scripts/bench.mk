.PHONY: bench bench-large

bench: ## Measure the release binary beside the stock stack and release 1 (ARGS=--help lists the cases)
	@scripts/setup test
	@scripts/setup kafka
	@$(CARGO) build --release --locked --bin ledgerline
	@$(CARGO) build --release --locked --manifest-path bench/Cargo.toml
	@program=$$(CARGO='$(CARGO)' scripts/release-1) && bench/target/release/bench $${program:+--release-1 "$$program"} $(ARGS)

bench-large: ## Measure a million accounts, a million bills and ten million events (20 GB of disk)
	@$(MAKE) --no-print-directory bench ARGS='cold bills long-log memory reports $(ARGS)'
