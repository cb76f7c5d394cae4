"""The sum of ridge regressions for the target's components."""
