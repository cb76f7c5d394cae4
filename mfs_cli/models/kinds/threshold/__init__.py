"""The latent threshold regression."""
