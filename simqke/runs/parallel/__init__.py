"""Batches of histories, and the threads, processes or cluster that make them."""
