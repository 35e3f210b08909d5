"""History → how the models compare, on the past and out of sample."""
