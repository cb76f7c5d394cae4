"""The coming releases, and how much each would matter."""
