"""Analyses that compare many nowcasts: backtests, news, the calendar, scenarios and tuning."""
