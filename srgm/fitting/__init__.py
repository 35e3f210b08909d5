"""History → Fit: one likelihood and one optimiser for every model."""
