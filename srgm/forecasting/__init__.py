"""History → Forecast: how many more faults, with a range that holds as often as it claims."""
