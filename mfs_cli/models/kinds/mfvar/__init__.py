"""The bivariate mixed-frequency VARs."""
