"""From a vintage to a nowcast. Every command goes this way; `nowcast.py` has the steps."""
