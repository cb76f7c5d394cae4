"""From the files that people have to series."""
