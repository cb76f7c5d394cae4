"""Judge what kind of series each one is, for `init` to choose keys and `check` to warn."""
