"""Progress within one slow piece of work, such as a realization of many supports.

It reaches a listener in the same process only. Work in other processes is counted as each piece is finished.
"""

from __future__ import annotations

from collections.abc import Callable

listeners: list[Callable[[float], None]] = []


def advance(share: float) -> None:
    """Say, from any thread, that this further share of the whole task is done."""
    for listener in listeners[-1:]:
        listener(share)
