"""The economies that `mfs init --economy` knows, and how their series are chosen."""
