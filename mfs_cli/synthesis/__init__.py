"""The synthesis: the paper's second step, from the projections to one density."""
