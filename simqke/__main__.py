"""python -m simqke, and the command `simqke`. Ctrl-C is taken care of before the slow imports."""

import importlib
import sys

from simqke.core.interrupts import run_program


def main() -> None:
    sys.exit(run_program(lambda: importlib.import_module("simqke.cli").run_process()))


if __name__ == "__main__":
    main()
