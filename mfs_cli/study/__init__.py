"""Which questions are asked of which information sets: backtests, live nowcasts and news."""
