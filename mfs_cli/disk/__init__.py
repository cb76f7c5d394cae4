"""Files written so that a crash leaves either the old contents or the new."""
