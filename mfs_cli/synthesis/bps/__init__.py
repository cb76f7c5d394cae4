"""The paper's Bayesian predictive synthesis, and its Gibbs sampler."""
