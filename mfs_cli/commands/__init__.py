"""One file for each verb, shared by the command line and the Python API."""
