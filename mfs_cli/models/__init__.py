"""The models, each of which turns an information set into a predictive density."""
