"""Regressors for the kinds that do not use the joint model of the indicators."""
