"""The methods that make motions: one module for each, and their table."""
