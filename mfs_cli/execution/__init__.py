"""Threads, processes, clusters and the result cache. Nothing here knows any statistics."""
