"""Test sheets: the tests planned, run and passed."""
