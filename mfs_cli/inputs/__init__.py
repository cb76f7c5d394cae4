"""From users' files and downloads to series."""
