"""What a series looks like, and what to tell its user."""
