TARGET := $(or $(CARGO_TARGET_DIR),target)
BINARY := $(TARGET)/release/gridpact
OUT ?= out/reproduce

.PHONY: test release bench reproduce

# Needs only Rust.
test:
	cargo test --locked

release:
	cargo build --locked --release

# HIGHS=FILE names a script that times HiGHS; see docs/performance.md.
HIGHS ?= ../shared/tools/highs_reference.py
bench: release
	cargo bench --locked --bench speed
	python3 scripts/bench.py "$(BINARY)" "$(TARGET)/criterion" "$(HIGHS)"

# SCENARIO=FILE redoes the study on that scenario instead of the bundled ones.
reproduce: release
	python3 scripts/reproduce.py "$(BINARY)" "$(OUT)" $(if $(SCENARIO),"$(SCENARIO)")
