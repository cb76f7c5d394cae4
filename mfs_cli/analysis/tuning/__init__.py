"""Choosing settings on one period, and testing the choice on the next."""
