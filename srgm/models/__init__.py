"""What a model is, the catalogue of them, and the curves that they draw."""
