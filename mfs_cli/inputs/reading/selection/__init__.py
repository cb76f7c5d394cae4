"""Select one series from a table by a config's keys, and read its dates and values."""
