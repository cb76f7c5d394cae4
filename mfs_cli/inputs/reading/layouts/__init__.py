"""Find the tables in a grid of cells, and turn them so that their dates run down."""
