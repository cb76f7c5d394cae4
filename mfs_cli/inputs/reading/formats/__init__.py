"""From the bytes of a file to grids of cells, with one file for each format."""
