"""The one way from data to a nowcast: vintage, origin, forecast record, synthesis.

Start with `nowcast.py`, which takes those steps in order.
"""
