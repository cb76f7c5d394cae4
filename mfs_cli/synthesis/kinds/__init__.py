"""One file for each `kind` of synthesis, with its settings and its code."""
