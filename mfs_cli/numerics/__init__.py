"""The numerical code that several models share: densities, filters and compilation."""
