"""Writing files so that a crash leaves either the old ones or the new."""
