"""Puts finished files into a user's folder: all or none, and never over a file that is not ours."""

from __future__ import annotations

import contextlib
import errno
import itertools
import json
import os
import platform
import shutil
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

from simqke.core.errors import InputError, Place
from simqke.core.interrupts import uninterrupted
from simqke.core.messages import Message, first_few, first_lines, remark
from simqke.core.text import PathLike
from simqke.storage.names import check_names

MOST_NAMED_FILES = 40
_NAMED_MOVES = 5
_MOVES = ".moves"  # lists the files to move, and lies among them until all are moved
_LONGEST_MOVE = 60.0  # s
_HIDDEN = 2  # Windows's FILE_ATTRIBUTE_HIDDEN
_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EFBIG, errno.EDQUOT), "Free some space, or choose another folder."),
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY),
        "Close any program that has them open, or choose a folder in which you may write.",
    ),
    **dict.fromkeys((errno.ENAMETOOLONG, errno.EINVAL), "Choose a shorter and plainer name or folder."),
}


def check_destination(folder: PathLike, *names: str) -> None:
    """Refuse, before the work, a folder that cannot be written in, or `names` that files in it cannot have.

    A name may lack its ending. Nothing is left behind.
    """
    folder = Path(folder)
    check_names(folder, names)
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    try:
        with _scratch(nearest):
            pass
    except OSError as error:
        raise _cannot_write(folder, error) from error


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Make the folder. If the writing fails, say why as bad input, and leave no new empty folder."""
    check_names(folder, ())
    made = list(itertools.takewhile(lambda each: not os.path.exists(each), (folder, *folder.parents)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        finish_moves(folder)
        yield
    except BaseException as error:
        for each in made:
            with contextlib.suppress(OSError):
                each.rmdir()
        if not isinstance(error, OSError):
            raise
        raise _cannot_write(folder, error) from error


def _cannot_write(folder: Path, error: OSError) -> InputError:
    reason = "it is a file, not a folder" if os.path.isfile(folder) else error.strerror or str(error)
    path = Path(error.filename or folder)
    which = "" if path == folder or path.name.startswith(".") else f" {path.name}"
    remedy = _REMEDIES.get(error.errno or 0, "Choose another folder.")
    return InputError(
        f"cannot write{which} here: {reason}.", f"Earlier outputs are as they were. {remedy}", Place(str(folder))
    )


def make_hidden(folder: Path) -> None:
    """Make a folder whose name starts with a point, which alone does not hide it on Windows."""
    folder.mkdir(exist_ok=True)
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetFileAttributesW(str(folder), _HIDDEN)


@contextlib.contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    """A hidden folder for a while, with the permissions of any other.

    On Windows `tempfile` would retry without end where it may not write, and its files would stay private to their
    owner after they are moved out.
    """
    path = parent / f".simqke-{os.urandom(6).hex()}"
    make_hidden(path)
    try:
        yield path
    finally:
        remove_tree(path)


def remove_tree(folder: Path) -> None:
    """As far as possible. Windows does not delete a file that is marked read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform == "win32" and folder.exists():
        for path in folder.rglob("*"):
            with contextlib.suppress(OSError):
                path.chmod(0o666)
        shutil.rmtree(folder, ignore_errors=True)


def refuse_inputs(folder: Path, names: Iterable[str], inputs: Collection[PathLike]) -> None:
    """Refuse to write any of `names` if it is an input, a folder or a device."""
    taken = _identities(inputs)
    for name in names:
        path = os.path.join(folder, name)
        if os.path.exists(path) and (not os.path.isfile(path) or _identities([path]) & taken):
            what = "an input" if os.path.isfile(path) else "a folder" if os.path.isdir(path) else "a device or pipe"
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
    derived: Collection[str] = (),
    is_ours: Callable[[Path], bool],
    inputs: Collection[PathLike] = (),
) -> None:
    """Move `names` from `source` into `folder`, in that order, and take away the `stale` files.

    Any of those that is not ours is renamed, as are the files `derived` from a run that is replaced. If any move
    fails, all are undone. If the process is killed, `finish_moves` does the rest.
    """
    refuse_inputs(folder, names, inputs)
    discarded = source / f".replaced-{os.urandom(4).hex()}"
    discarded.mkdir()
    moves: list[tuple[PathLike, PathLike]] = []
    renamed: dict[Path, Path] = {}
    cleared: dict[str, list[int] | None] = {}  # with its stamp, if the file may be deleted
    for path in _existing_files(folder, [*reversed(names), *stale, *derived], inputs):
        if path.name not in derived and path.is_file() and is_ours(path):
            moves.append((path, discarded / path.name))
            cleared[path.name] = _stamp(path)
        else:
            _refuse_deck(path, source / path.name)
            cleared[path.name] = None
            renamed[path] = _spare_name(path)
            moves.append((path, renamed[path]))
    moves += [(os.path.join(source, name), os.path.join(folder, name)) for name in names]
    with uninterrupted():
        with (source / _MOVES).open("wb", buffering=0) as journal:
            lock(journal)
            journal.write(json.dumps({"host": platform.node(), "names": list(names), "cleared": cleared}).encode())
            _move_all(moves, journal)
        in_the_way = [
            f"{path} was in the way, and is not known to be an unchanged output. It is kept as {new.name}."
            for path, new in renamed.items()
            if path.name not in derived
        ]
        for text in first_lines(in_the_way, _NAMED_MOVES):
            Message(text, kind="file in the way").log()
        if outdated := sorted(new.name for path, new in renamed.items() if path.name in derived):
            Message(
                f"Files made from the run that this one replaces are out of date, and are kept in {folder} as "
                f"{first_few(outdated, MOST_NAMED_FILES)}. Export or report again.",
                kind="outdated files",
            ).log()


def _refuse_deck(path: Path, output: Path) -> None:
    """Only another deck may take the place of a deck."""
    from simqke.decks.read import is_deck

    if output.is_file() and is_deck(path) and not is_deck(output):
        raise InputError("an output would replace this, which is a deck.", "Choose another name.", Place(str(path)))


def finish_moves(folder: PathLike) -> None:
    """Move in the rest of the files of any command that was killed while it moved them into `folder`."""
    folder = Path(folder)
    try:
        hidden = [name for name in os.listdir(folder) if name.startswith(".")]
    except (OSError, ValueError):
        return
    for name in hidden:
        source = folder / name / "files" if name.endswith(".partial") else folder / name
        if name.endswith(".partial") or name.startswith(".simqke-"):
            try:
                if _finish_move(source, folder):
                    remove_tree(folder / name)
            except OSError as error:
                problem = f"a command was killed while it moved its files in, and they cannot be moved: {error}."
                raise InputError(problem, _REMEDIES[errno.EACCES], Place(str(folder))) from error


def _finish_move(source: Path, folder: Path) -> bool:
    """Whether there was one to finish. A file that has changed since is renamed, not deleted."""
    try:
        status = (source / _MOVES).stat()
        with (source / _MOVES).open("rb+") as journal:
            plan = json.load(journal) if status.st_size and lock(journal) else {}
        names, cleared = plan["names"], dict(plan["cleared"])
        is_plain = all(name == os.path.basename(name) for name in [*names, *cleared])
        # Locks may not reach the other machines of a cluster.
        may_be_running = plan["host"] != platform.node() and time.time() - status.st_mtime < _LONGEST_MOVE
    except (OSError, ValueError, KeyError, TypeError):
        return False
    if may_be_running or not is_plain:
        return False
    waiting = [name for name in names if (source / name).exists()]
    stale = list(cleared) if waiting == names else []  # all are taken away before the first is moved in
    install(source, folder, waiting, stale=stale, is_ours=lambda path: cleared.get(path.name) == _stamp(path))
    text = f"A command was killed while it moved its files into {folder}. The move is now finished: {first_few(names)}."
    remark(text, kind="move finished").log()
    return True


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def lock(file: BinaryIO) -> bool:
    """Hold a file until it is closed or the process ends; False if another does. Without locks, always True."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
    return True


def _existing_files(folder: Path, names: Iterable[str], inputs: Collection[PathLike]) -> Iterator[Path]:
    """Those of `names` that are there and are no input or folder. Two spellings of one file give it once."""
    protected = _identities(inputs)
    spellings: dict[str, Path] = {}
    for name in dict.fromkeys(names):
        path = folder / name
        if not os.path.lexists(path) or path.is_dir() or _identities([path]) & protected:
            continue
        first = spellings.setdefault(name.casefold(), path)
        if first is path or _identities([first]) != _identities([path]):
            yield path


def _spare_name(path: Path) -> Path:
    """The first of NAME.old, NAME.old2 and so on that is free."""
    spares = (path.with_name(f"{path.name}.old{count if count > 1 else ''}") for count in itertools.count(1))
    return next(each for each in spares if not os.path.lexists(each))


def _move_all(moves: Sequence[tuple[PathLike, PathLike]], journal: BinaryIO) -> None:
    """The journal is emptied once all moves are done, or all undone."""
    done = 0
    try:
        for before, after in moves:
            os.replace(before, after)
            done += 1
    except OSError:
        for before, after in reversed(moves[:done]):
            os.replace(after, before)
        journal.truncate(0)
        raise
    journal.truncate(0)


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

    check_names(folder, files)
    with writing_to(folder), _scratch(folder) as source:
        for name, content in files.items():
            (source / name).write_bytes(content)
        install(source, folder, list(files), is_ours=is_ours, inputs=inputs)
    return [folder / name for name in files]


def publish_text(path: PathLike, text: str, inputs: Collection[PathLike] = ()) -> Path:
    """Write one text file, with the system's line ends."""
    path = Path(path)
    if path.name in ("", ".."):
        raise InputError("this is a folder.", "Name a file.", Place(str(path)))
    return publish(path.parent, {path.name: text.replace("\n", os.linesep).encode(errors="replace")}, inputs)[0]
