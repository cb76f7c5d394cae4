"""The second step of the default model: regressions on the complete aggregates."""
