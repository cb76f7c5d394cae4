"""Turn the bytes of a file into grids of cells, with one module for each format."""
