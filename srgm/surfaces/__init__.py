"""History → SurfaceFit: fault discovery against both calendar time and test effort."""
