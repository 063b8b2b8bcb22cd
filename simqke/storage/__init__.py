"""Putting files safely into a folder."""
