"""The nowcast of one day, what moved it, and its path over many days."""
