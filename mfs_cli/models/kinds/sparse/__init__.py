"""The regression with Bayesian variable selection."""
