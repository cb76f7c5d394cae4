"""From the text of cells to dates, and from dates to a frequency."""
