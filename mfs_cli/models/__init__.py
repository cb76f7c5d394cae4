"""The models: the paper's first step, from an information set to a predictive density."""
