"""The command line. Each command's module is imported only when that command is named."""

from __future__ import annotations

import contextlib
import difflib
import errno
import gc
import importlib
import os
import sys

import click

from simqke.cli import console
from simqke.core.errors import InputError
from simqke.core.interrupts import INTERRUPTED, run_program
from simqke.storage.folder import finish_moves
from simqke.version import __version__

COMMANDS = (
    "run",
    "new",
    "convert",
    "compare",
    "replay",
    "match",
    "check",
    "report",
    "export",
    "spectrum",
    "oscillator",
    "fourier",
    "measure",
    "integrate",
    "target",
)
_ON_ONE_RECORD = ("oscillator", "fourier", "integrate")  # these share a module


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _ON_ONE_RECORD:
            return getattr(importlib.import_module("simqke.cli.one_record"), cmd_name)
        return importlib.import_module(f"simqke.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """A first word that is no command is a deck."""
        if args[0] not in COMMANDS:
            from simqke.cli.run import find_deck

            meant = difflib.get_close_matches(args[0].lower(), COMMANDS, 1, 0.75)
            if meant and not os.path.isfile(find_deck(args[0])):
                raise click.UsageError(f"{args[0]!r} is neither a command nor a deck. Did you mean {meant[0]}?", ctx)
            args = ["run", *args]
        name, command, arguments = super().resolve_command(ctx, args)
        console.command_line.start(name or "", command.params if command else [], arguments)
        for folder in {os.curdir, *(word if os.path.isdir(word) else os.path.dirname(word) for word in arguments)}:
            finish_moves(folder)  # so that no command reads half of one run and half of another
        return name, command, console.command_line.resolve_repeats()


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    subcommand_metavar="[DECK | COMMAND] [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="simqke", message="%(prog)s %(version)s")
@click.pass_context
def simqke(context: click.Context) -> int:
    """Artificial accelerograms that fit a design spectrum.

    It runs three kinds of deck (input file), and tells them apart: Booth decks, for Booth's 1999 revision of SIMQKE;
    pc decks, for Blake's 1988 port of SIMQKE; and Ohsaki decks, for the method of Ohsaki's WGEN.

    \b
    simqke MYFILE    runs MYFILE.DAT, as the old programs did
    simqke           asks for the name of a deck (an input file)
    simqke replay .  compares each deck in this folder with its old listing

    \b
    From a code spectrum to a checked suite:
      simqke new SITE --target ec8:ground=B,ag=0.25 --npa 7
      simqke run SITE --match precise --rules ec8 --report -o outputs

    The exit status is 0 for success, 1 for a comparison or check that fails, and 2 for bad input.
    """
    if context.invoked_subcommand is not None:
        return 0
    from simqke.cli.run import prompted

    return prompted()


def execute(arguments: list[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    console.command_line.start("run", [], [])
    with console.messages():
        try:
            return int(simqke.main(arguments, "simqke", standalone_mode=False) or 0)
        except InputError as error:
            return console.refuse(error)
        except click.ClickException as error:
            error.show()
            return console.BAD_INPUT
        except (click.Abort, KeyboardInterrupt):
            return INTERRUPTED
        except MemoryError:
            remedy = "Use fewer records at once, or a lower --jobs."
            return console.refuse(InputError("there is not enough memory.", remedy))
        except OSError as error:  # of standard output: files go through `storage`, which explains its own errors
            if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
                raise
            with contextlib.suppress(OSError):
                sys.stdout.close()  # or Python would try to flush it again at exit
            problem = f"the output is cut short: {error.strerror}."
            return console.refuse(InputError(problem, "Free some space, or send it elsewhere."))


def main() -> None:
    """What the launchers that releases up to 1.2.0 installed call."""
    sys.exit(run_program(run_process))


def run_process() -> int:
    """Set up this process for its command line, and execute that."""
    # The work is spread by history, so BLAS's own threads would only slow the start and compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a title or a file's name may not be in the console's code page
            stream.reconfigure(errors="replace" if stream is sys.stdin else "backslashreplace")
    # Importing Numba makes many objects and little garbage: collecting less often, and not at exit, saves 0.1 s.
    gc.set_threshold(200_000)
    status = execute()
    gc.freeze()
    return status
