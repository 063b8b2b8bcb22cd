"""Proving a folder of old decks against the listings beside them."""
