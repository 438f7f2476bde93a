TARGET := $(or $(CARGO_TARGET_DIR),target)
BINARY := $(TARGET)/release/gridpact
OUT ?= out/reproduce

.PHONY: test release bench reproduce

# Needs only Rust.
test:
	cargo test --locked

release:
	cargo build --locked --release

# HOMES=FILE adds the rows of metered homes; see docs/performance.md.
bench: release
	python3 -m venv "$(TARGET)/bench-venv"
	"$(TARGET)/bench-venv/bin/pip" install --quiet highspy numpy
	cargo bench --locked --bench speed
	"$(TARGET)/bench-venv/bin/python" scripts/bench.py "$(BINARY)" "$(TARGET)/criterion" $(if $(HOMES),--homes "$(HOMES)")

# SCENARIO=FILE redoes the study on that scenario instead of the bundled ones.
reproduce: release
	python3 scripts/reproduce.py "$(BINARY)" "$(OUT)" $(if $(SCENARIO),"$(SCENARIO)")
