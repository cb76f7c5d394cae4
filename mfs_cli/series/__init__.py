"""Calendars, vintages, transforms and the information set."""
