"""Turn users' files, pandas objects and downloads into series."""
