"""Applies a remedy to a command and its deck, as a user who follows the advice would."""

import re
import shlex
from pathlib import Path

FLAGS = {"time_step": "--dt", "periods": "--range", "criteria": "--rules", "dampings": "--damping"}
CARDS = {  # the values on each line of a Booth deck, by its index
    3: ("TS", "TL", "TMIN", "TMAX"),
    5: ("ICASE", "TRISE", "TLVL", "DUR", "ALFA0", "BETA0", "IPOW"),
    7: ("DELT", "AGMX", "IIX", "NDMP", "NCYCLE", "NPA", "NKK", "NRES", "NGWK"),
    9: ("damping 1",),
}


def with_arguments(command, arguments):
    command = list(command)
    for name, value in arguments.items():
        flag = FLAGS.get(name, "--" + name.replace("_", "-"))
        if flag in command:
            start = command.index(flag)
            has_value = start + 1 < len(command) and not command[start + 1].startswith("--")
            del command[start : start + 1 + has_value]
        if value is True:
            command.append(flag)
        elif value is not None:
            command += [flag, ",".join(map(str, value)) if isinstance(value, list) else str(value)]
    return command


def set_cards(deck, cards):
    lines = Path(deck).read_text().splitlines()
    for name, value in cards.items():
        (index,) = [index for index, names in CARDS.items() if name in names]
        values = lines[index].split()
        values[CARDS[index].index(name)] = f"{value:g}"
        lines[index] = "  ".join(values)
    Path(deck).write_text("\n".join([*lines, ""]))


def offered_by_refusal(screen, command):
    """Each remedy that a refusal prints, as a command and the cards to set."""
    offered = [(shlex.split(line)[1:], {}) for line in screen.splitlines() if line.startswith("  simqke ")]
    for line in screen.splitlines():
        if line.startswith("Set ") and (cards := re.findall(r"[Ss]et ([A-Z0-9]+) to ([-+.\de]*\d)", line)):
            offered.append((command, {name: float(value) for name, value in cards}))
    return offered
