"""The MIDAS regressions."""
