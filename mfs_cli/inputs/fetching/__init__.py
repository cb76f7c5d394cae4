"""Downloads, and the vintages that they add to a config's files."""
