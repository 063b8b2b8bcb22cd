"""Seed records: reviewing, pairing, selecting, scaling and matching."""
