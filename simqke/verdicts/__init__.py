"""The verdict on a suite: its basis, and the one function that judges it."""
