"""Nowcasts of past periods, compared with rivals and with what came out."""
