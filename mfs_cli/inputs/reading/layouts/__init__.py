"""From a grid of cells to tables whose dates run down."""
