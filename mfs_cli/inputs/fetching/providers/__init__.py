"""The statistical services that speak SDMX, with one file for the habits of each."""
