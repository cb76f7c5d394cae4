"""The large Bayesian VAR."""
