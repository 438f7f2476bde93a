//! Comparisons and sweeps as tables and CSV.
