"""The names that files and folders may have."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from simqke.core.errors import InputError, printable
from simqke.core.messages import Message

ON_WINDOWS = sys.platform == "win32"
_LONGEST = 255
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[1-9¹²³]) *(?:\..*)?", re.I | re.S)


def check_names(folder: Path, names: Iterable[str]) -> None:
    """Refuse `names` that no file can have, and the like in the part of `folder` that is yet to be made.

    A name that only Windows forbids gets a warning on other systems, where scripts may rely on it.
    """
    names = list(names)
    for name in names:
        if not name.strip(". ") or re.search(r"[/\\\0]|^[A-Za-z]:", name):
            raise InputError(
                f"{name!r} cannot be a file's name.", "Give a name without a folder, and the folder with -o."
            )
    # On Windows a device seems to exist in every folder, so what counts is whether a folder does.
    new_folders = [each for each in (folder, *folder.parents) if not os.path.isdir(each)]
    all_names = [each.name for each in new_folders if each.name not in ("", "..")] + names
    for name in all_names:
        length = len(name) if ON_WINDOWS else len(os.fsencode(name))
        if length > _LONGEST:
            raise InputError(f"the name '{printable(name[:40])}...' is too long for a file.", "Choose a shorter one.")
    for name in all_names:
        if reason := _why_windows_forbids(name):
            if ON_WINDOWS or "\0" in name:
                raise InputError(f"{name!r} cannot be the name of a file or folder: {reason}.", "Choose another name.")
            Message(f"{name!r} cannot be copied to Windows under that name: {reason}.", kind="file-name").log()
            break


def _why_windows_forbids(name: str) -> str | None:
    if device := _DEVICE.fullmatch(name):
        return f"Windows keeps {device[1].upper()} for a device"
    if character := re.search(r'[<>:"|?*\\\x00-\x1f]', name):
        return f"Windows forbids {character[0]!r} in a name"
    return "Windows drops a point or blank at the end of a name" if name.endswith((".", " ")) else None
