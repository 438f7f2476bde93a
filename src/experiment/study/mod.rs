//! Many runs: schemes side by side, and grids of settings.
