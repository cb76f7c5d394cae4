"""The first step: one joint model of the indicators, which completes their ragged edge."""
