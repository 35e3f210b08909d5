"""Curve or Forecast → ReleasePlan: one cost model and one search for every curve."""
