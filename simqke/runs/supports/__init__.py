"""Runs with a motion for each support."""
