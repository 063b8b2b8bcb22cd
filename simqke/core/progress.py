"""Progress within one slow piece of work, such as a realization of many supports. Other processes do not show it."""

shares_done: list[float] = []  # of the task in hand. Any thread may add one, and the progress bar shows their sum
