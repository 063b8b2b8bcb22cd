"""What went wrong on Windows. Where another system behaves otherwise, Windows's ways are put on."""

import builtins
import errno
import importlib
import io
import os
import stat
import sys
import tempfile
from pathlib import Path

import pytest
from support import BOOTH, COMPAT, DATA, EC8, booth, snapshot

import simqke
from simqke.runs.deck import engine
from simqke.storage import folder, names, staging

SITE = DATA / "version1" / "SITE_001.ACC"
WRITERS = {
    "run": ("run", BOOTH, "-o {folder} --name {name}"),
    "match": ("match", SITE, f"--target {EC8} -o {{folder}} --name {{name}}"),
    "new": (f"new {{folder}}/{{name}} --target {EC8}",),
    "convert": ("convert", COMPAT / "RAMP.DAT", "-o {folder}/{name}.DAT"),
    "export": ("export", SITE, "--format csv -o {folder}/{name}"),
    "report": ("report", SITE, "-o {folder}/{name}.html"),
    "spectrum": ("spectrum", SITE, "-o {folder}/{name}"),
    "target": (f"target {EC8} -o {{folder}}/{{name}}.csv",),
    "replay": ("replay", COMPAT, "-o {folder}/{name}"),
}


def command(which, **places):
    return [each.format(**places) if isinstance(each, str) else each for each in WRITERS[which]]


@pytest.fixture
def no_work(monkeypatch):
    """Fails a command that gets as far as making motions, or as writing its result."""

    def fail(*_, **__):
        pytest.fail("the work was started")

    importlib.import_module("simqke.runs.output.writer")  # imported later, it would keep the stand-in for good
    monkeypatch.setattr(engine.Engine, "__init__", fail)
    monkeypatch.setattr(folder, "writing_to", fail)


@pytest.mark.parametrize("which", WRITERS)
@pytest.mark.parametrize("name", ["aux", "NUL", "a?b", "M6:5"])
def test_a_name_that_windows_forbids_is_refused_before_the_work(which, name, cli, no_work, monkeypatch):
    monkeypatch.setattr(names, "ON_WINDOWS", True)
    said = cli(*command(which, folder="out", name=name), status=2).err
    assert (name in said, "Choose another name" in said) == (True, True)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("name", ["com1.csv", "Con .tar.gz", "LPT²", "end.", "end ", 'a"b', "a|b", "a\tb", "x" * 256])
def test_other_names_that_windows_forbids(name, monkeypatch):
    monkeypatch.setattr(names, "ON_WINDOWS", True)
    with pytest.raises(simqke.InputError, match="name"):
        folder.publish(".", {name: b""})
    with pytest.raises(simqke.InputError, match="name"):
        folder.publish(Path(name, "below"), {"plain": b""})


@pytest.mark.parametrize("name", ["AUXILIARY", "com10", "M6.5 (a)", "神戸", "x.nul"])
def test_names_that_only_look_forbidden(name, monkeypatch):
    monkeypatch.setattr(names, "ON_WINDOWS", True)
    assert folder.publish(name, {name: b"kept"})[0].read_bytes() == b"kept"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names, and no pipes in folders")
def test_elsewhere_such_a_name_is_only_warned_of_and_a_pipe_is_left_alone(cli):
    assert "cannot be copied to Windows" in cli("run", BOOTH, "--name M6:5").err
    assert len(simqke.read_records("M6:5.json")) == 3
    os.mkfifo("pipe")
    assert "a device or pipe" in cli(f"target {EC8} -o pipe", status=2).err
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


@pytest.mark.parametrize("which", WRITERS)
def test_a_folder_where_one_may_not_write_is_refused_at_once(which, cli, no_work, monkeypatch):
    Path("locked").mkdir()
    mkdir = os.mkdir

    def denying(path, *arguments, **options):
        if "locked" in Path(path).parent.parts:
            assert sys._getframe(1).f_globals is not vars(tempfile), "on Windows, tempfile would never give up"
            raise PermissionError(errno.EACCES, "Access is denied", os.fspath(path))
        mkdir(path, *arguments, **options)

    monkeypatch.setattr(os, "mkdir", denying)
    monkeypatch.setattr(Path, "mkdir", lambda path, *_, **__: path.is_dir() or denying(path))
    said = cli(*command(which, folder="locked", name="A"), status=2).err
    assert ("Access is denied" in said, "in which you may write" in said, "space" in said) == (True, True, False)


def test_files_are_staged_in_ordinary_hidden_folders(monkeypatch):
    Path("ordinary").mkdir()
    staged, replace = [], os.replace

    def watching(source, target):
        stage = next((each for each in Path(source).parents if each.name.startswith(".")), None)
        staged.extend([stage.stat()] if stage else [])
        replace(source, target)

    monkeypatch.setattr(os, "replace", watching)
    simqke.write_deck(booth(), "A.DAT")
    with staging.Staging(Path(), "A", "key") as run:
        staged.append(run.path.stat())
    assert [each.st_mode for each in staged] == [os.stat("ordinary").st_mode] * 2
    if sys.platform == "win32":
        assert all(each.st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN for each in staged)
        assert not os.stat("A.DAT").st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN


def test_replacing_read_only_outputs_leaves_no_folder_behind(cli):
    for _ in range(2):
        cli("run", BOOTH, "--npa 1")
        simqke.write_deck(booth(), "A.DAT")
        for path in Path().iterdir():
            assert path.is_file()
            path.chmod(0o444)


@pytest.fixture
def caseless(monkeypatch):
    """Makes the last part of a relative path find a file in any letter case."""
    if sys.version_info < (3, 11) and sys.platform == "linux":
        pytest.skip("pathlib keeps its own references to the functions of os")

    def found(path):
        if isinstance(path, int) or os.path.isabs(path) or len(Path(path).parts) != 1:
            return path
        return next((name for name in os.listdir() if name.casefold() == str(path).casefold()), path)

    for module, name in ((os, "stat"), (os, "lstat"), (os, "replace"), (io, "open"), (builtins, "open")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda path, *rest, real=real, **more: real(found(path), *rest, **more))


def test_a_rerun_under_another_letter_case_replaces_the_first(cli, caseless):
    cli("run", BOOTH, "--name CASE")
    said = cli("run", BOOTH, "--name case --npa 2 --baseline rest").err
    assert said == "Note: Removed files of the run that this one replaces: CASE_003.ACC.\n"
    assert sorted(snapshot()) == ["case.OUT", "case.json", "case_001.ACC", "case_002.ACC"]


def test_a_history_named_in_another_letter_case_keeps_its_unit_and_target(cli, caseless):
    cli("run", BOOTH, "--name CASE --units m/s2")
    record = simqke.read_record("case_001.acc")
    assert (record.unit.name, record.context.target.damping) == ("m/s2", 0.05)


def test_where_letter_case_counts_another_file_does_not_borrow_the_record(cli):
    cli("run", BOOTH, "--name CASE --units m/s2")
    if Path("case_001.acc").exists():
        pytest.skip("letter case does not count here")
    Path("case_001.acc").write_text(Path("CASE_001.ACC").read_text().replace("E-0", "E-1"))
    record = simqke.read_record("case_001.acc")
    assert (record.context.target, record.unit.known) == (None, False)
