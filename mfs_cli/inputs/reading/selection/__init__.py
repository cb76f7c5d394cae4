"""From a table and a config's keys to one series' dates and values."""
