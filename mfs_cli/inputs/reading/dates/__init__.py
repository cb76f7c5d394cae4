"""Read dates from the text of cells, and a frequency from the dates."""
