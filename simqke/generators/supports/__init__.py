"""Support motions."""
