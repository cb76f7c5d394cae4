"""Nowcasts under assumed releases."""
