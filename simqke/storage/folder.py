"""Puts finished files into a user's folder: all or none, and never over a file that is not ours."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import signal
import tempfile
import threading
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from simqke.core.errors import InputError, Place
from simqke.core.text import PathLike

log = logging.getLogger("simqke")

_NAMED_MOVES = 5


def checksum(path: Path) -> tuple[int, int]:
    """A file's size and CRC-32."""
    size = crc = 0
    with path.open("rb", buffering=0) as file:
        while block := file.read(1 << 18):
            size, crc = size + len(block), zlib.crc32(block, crc)
    return size, crc


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Make the folder. If the writing fails, say why as bad input, and leave no new empty folder."""
    made = list(itertools.takewhile(lambda each: not each.exists(), (folder, *folder.parents)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException as error:
        for each in made:
            with contextlib.suppress(OSError):
                each.rmdir()
        if not isinstance(error, OSError):
            raise
        reason = "it is a file, not a folder" if folder.is_file() else error.strerror or str(error)
        which = f" {Path(error.filename).name}" if error.filename and Path(error.filename) != folder else ""
        remedy = (
            "Earlier outputs are as they were. Free some space, close any program that has them "
            "open, or choose another folder."
        )
        raise InputError(f"cannot write{which} here: {reason}.", remedy, Place(str(folder))) from error


def refuse_inputs(folder: Path, names: Iterable[str], inputs: Collection[PathLike]) -> None:
    """Refuse to write any of `names` if it is an input, or a folder."""
    taken = _identities(inputs)
    for name in names:
        path = os.path.join(folder, name)
        if os.path.exists(path) and (os.path.isdir(path) or _identities([path]) & taken):
            what = "a folder" if os.path.isdir(path) else "an input"
            raise InputError(
                f"an output would replace this, which is {what}.", "Choose another name or folder.", Place(path)
            )


def _identities(paths: Iterable[PathLike]) -> set[object]:
    found = ((os.stat(path), path) for path in paths if os.path.exists(path))
    return {(status.st_dev, status.st_ino or os.path.normcase(os.path.realpath(path))) for status, path in found}


def install(
    source: Path,
    folder: Path,
    names: Sequence[str],
    *,
    stale: Iterable[str] = (),
    is_ours: Callable[[Path], bool],
    inputs: Collection[PathLike] = (),
) -> None:
    """Move `names` from `source` into `folder`, in that order, and take away the `stale` files.

    A file in the way that is not ours is renamed. If any move fails, all are undone.
    """
    refuse_inputs(folder, names, inputs)
    protected, replaced = _identities(inputs), Path(tempfile.mkdtemp(dir=source))
    moves, aside = list[tuple[PathLike, PathLike]](), []
    for name in dict.fromkeys([*reversed(names), *stale]):
        path = folder / name
        if not os.path.lexists(path) or path.is_dir() or _identities([path]) & protected:
            continue
        if path.is_file() and is_ours(path):
            moves.append((path, replaced / name))
        else:
            spare = (folder / f"{name}.old{count if count > 1 else ''}" for count in itertools.count(1))
            aside.append((path, next(each for each in spare if not os.path.lexists(each))))
            moves.append(aside[-1])
    moves += [(os.path.join(source, name), os.path.join(folder, name)) for name in names]
    with _uninterrupted():
        done = 0
        try:
            for before, after in moves:
                os.replace(before, after)
                done += 1
        except OSError:
            for before, after in reversed(moves[:done]):
                os.replace(after, before)
            raise
    for path, new in aside[:_NAMED_MOVES]:
        log.warning(f"{path} was in the way, and is not a file that simqke left as it is. It is kept as {new.name}.")
    if len(aside) > _NAMED_MOVES:
        log.warning(f"{len(aside) - _NAMED_MOVES} more files were moved aside in the same way.")


def publish(
    folder: PathLike,
    files: Mapping[str, bytes | bytearray],
    inputs: Collection[PathLike] = (),
    mark: bytes | None = None,
) -> list[Path]:
    """Write files that no run record lists. One in the way is replaced if it is the same or begins with `mark`."""
    folder = Path(folder)

    def is_ours(path: Path) -> bool:
        with path.open("rb") as file:
            start = file.read(len(files[path.name]) + 1)
        return start == files[path.name] or (mark is not None and start.startswith(mark))

    with writing_to(folder), tempfile.TemporaryDirectory(dir=folder, prefix=".simqke-") as source:
        for name, content in files.items():
            Path(source, name).write_bytes(content)
        install(Path(source), folder, list(files), is_ours=is_ours, inputs=inputs)
    return [folder / name for name in files]


def publish_text(path: PathLike, text: str, inputs: Collection[PathLike] = ()) -> Path:
    """Write one text file, with the system's line ends."""
    path = Path(path)
    if path.name in ("", ".."):
        raise InputError("this is a folder.", "Name a file.", Place(str(path)))
    return publish(path.parent, {path.name: text.replace("\n", os.linesep).encode(errors="replace")}, inputs)[0]


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and a request to end come too late here: the moves take a moment, and then the work is done."""
    main = threading.current_thread() is threading.main_thread()
    former = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM) if main}
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
