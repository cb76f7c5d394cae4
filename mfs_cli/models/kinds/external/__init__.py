"""Nowcasts that were made elsewhere."""
