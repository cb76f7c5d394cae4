"""A config with its models: the file's settings, and the default models where it names none."""

from mfs_cli.config.loading import load_config

__all__ = ["load_config"]
