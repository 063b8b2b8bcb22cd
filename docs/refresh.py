"""Reruns the README and the worked examples, rewrites their output blocks, and redraws their pictures.

    python docs/refresh.py [PAGE...]

A block marked `text output` shows what the block above it printed, and one marked `text FILE` shows that file.
"""

import contextlib
import io
import os
import re
import runpy
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import simqke
from simqke.cli import execute

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)
# The lines that each page leaves out.
OMITTED = {
    "old-decks": r"(?!CLIPPED|TRAPEZ)[\w/]+\.DAT|Other",
    "ec8-building": r"Target|NPA|Next|Envelope|BUILDING_00[2-7]",
    "bridge": r"Target|NPA|Next|Envelope|smallest|largest|The corr|Wrote BRIDGE.OUT|BRIDGE|History|At "
    r"|  (?!Clause|number|mean SRSS|departure)",
    "asce7-tower": (
        r"Target|Read|Warning|Note: (?!the range|the mean)|([3-9]|1\d) +RSN|RSN(?!126|165)|22 rec|History|TOWER|Wrote|"
        r"Sets|\w+ of 22|2 of the|  (the|no) "
    ),
    "floor-spectrum": r"NPA|Next|Envelope|FLOOR|History|Vertical|Target:|  (H2|V):|  H1: (time|total|5-75|drift)",
    "shake-table": r"Target|NPA|Next|Envelope|TABLE\.|Vertical|  (H2|V):|  H1: (?!PG[VD]|\w+ spectrum)",
}


def run_commands(block):
    """Runs simqke and the scripts in inputs/, and nothing else. A line may end with `# exits with 1`."""
    for line in block.splitlines():
        for command in line.split("&&"):
            words = shlex.split(command.strip().removeprefix("python -m "), comments=True)
            if words[:1] == ["simqke"]:
                assert execute(words[1:]) == int("exits with 1" in line), line
            elif command.startswith("python inputs/"):
                runpy.run_path(words[1])


def run_page(text):
    """Runs a page's blocks in the current folder. Yields each block that shows something, with the whole of that."""
    for folder in ("inputs", "compat"):
        shutil.copytree(ROOT / folder, folder)
    names = {}
    printed = io.StringIO()
    for block in BLOCK.finditer(text):
        language, source, body = block.groups()
        if language in ("sh", "python"):
            printed = io.StringIO()
            try:
                with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                    if language == "sh":
                        run_commands(body)
                    else:
                        exec(body, names)
            except Exception:
                print(printed.getvalue())
                raise
        elif source:
            yield block, printed.getvalue() if source == "output" else Path(source).read_text(encoding="utf-8")


def excerpt(page, source, text):
    lines = [line.rstrip() for line in text.splitlines() if line.strip() and not line.startswith("Compiling")]
    if source.endswith(".OUT"):
        peaks = next(number for number, line in enumerate(lines) if "MAXIMUM GROUND ACCELERATION" in line)
        table = max(number for number, line in enumerate(lines) if "DES.RESPONSE" in line)
        lines = [*lines[peaks : peaks + 3], "...", *lines[table : table + 4]]
    elif source == "output" and page in OMITTED:
        lines = ["..." if re.match(OMITTED[page], line) else line for line in lines]
    return re.sub(r"(?m)^(\.\.\.\n)+", "...\n", "\n".join(lines) + "\n").removeprefix("...\n")


def draw_readme(figure):
    deck = simqke.read_deck("inputs/EC8.DAT")
    left, middle, right = figure.subplots(1, 3)
    for match, ax in (("classic", left), ("precise", middle)):
        suite = simqke.generate(deck, simqke.Options(match=match, npa=7))
        simqke.plot_spectra(suite, ax=ax).set(title=f"--match {match}", ylim=(0, 9))
    simqke.plot_history(suite[0], envelope=suite.envelope, ax=right).set(title="One precise history", ylim=(-4, 4))


def draw_old_decks(figure):
    old = simqke.read_record("compat/TRAPEZ.OUT", units="g")
    new = simqke.read_record("TRAPEZ_001.ACC")
    top, bottom = figure.subplots(2, sharex=True)
    top.plot(old.times, old.acceleration, color="silver", linewidth=2.5, label="old listing")
    top.plot(new.times, new.acceleration, linewidth=0.5, label="simqke")
    top.set(ylabel="Acceleration (g)", xlim=(0, old.duration))
    top.legend(loc="upper right")
    bottom.plot(old.times, new.acceleration[: old.times.size] - old.acceleration, linewidth=0.5)
    bottom.set(xlabel="Time (s)", ylabel="Difference (g)", ylim=(-0.0003, 0.0003))


def draw_suite(figure, run_record, quantity):
    records = simqke.read_records(run_record)
    left, right = figure.subplots(1, 2)
    simqke.plot_spectra(records, ax=left)
    simqke.plot_history(records[0], quantity, ax=right)


def draw_bridge(figure):
    records = simqke.read_records("bridge/BRIDGE.json")[::2]  # the first component of each pair
    periods = np.geomspace(0.05, 4, 150)
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    for number, record in enumerate(records[:4]):
        left.plot(record.times, record.displacement, linewidth=1, label=record.name)
        spectra = [simqke.response_spectrum(each, periods).psa for each in records[number::4]]
        right.semilogx(periods, np.mean(spectra, 0), linewidth=1)
    left.set(xlabel="Time (s)", ylabel="Displacement (m)")
    right.set(xlabel="Period (s)", ylabel="Mean Sa (m/s2)")
    right.xaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside upper center", ncols=4)


def draw_tower(figure):
    records = simqke.read_records("tower/TOWER.json")
    periods = np.geomspace(0.1, 6, 120)
    spectra = [simqke.rotated_spectrum(*records[first : first + 2], periods)["rotd100_g"] for first in range(0, 22, 2)]
    ax = figure.subplots()
    ax.axvspan(0.36, 4, color="lemonchiffon", label="range that is judged")
    ax.loglog(periods, np.transpose(spectra), color="silver", linewidth=0.7)
    ax.loglog(periods, np.mean(spectra, 0), label="mean of 11 pairs")
    ax.loglog(periods, simqke.code_spectrum("asce7", SMS=2.0, SM1=1.3, TL=8).psa(periods), "r--", label="MCE_R")
    ax.set(xlabel="Period (s)", ylabel="RotD100 (g)", xlim=(0.1, 6))
    ax.set_xticks([0.1, 0.2, 0.5, 1, 2, 5], ["0.1", "0.2", "0.5", "1", "2", "5"])
    ax.xaxis.set_minor_formatter("")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.legend()


PICTURES = {
    "README": draw_readme,
    "old-decks": draw_old_decks,
    "ec8-building": lambda figure: draw_suite(figure, "building/BUILDING.json", "acceleration"),
    "bridge": draw_bridge,
    "asce7-tower": draw_tower,
    "floor-spectrum": lambda figure: draw_suite(figure, "floor/FLOOR.json", "acceleration"),
    "shake-table": lambda figure: draw_suite(figure, "table/TABLE.json", "displacement"),
}


def refresh(page):
    text = page.read_text(encoding="utf-8")
    for block, shown in reversed(list(run_page(text))):
        text = text[: block.start(3)] + excerpt(page.stem, block[2], shown) + text[block.end(3) :]
    page.write_text(text, encoding="utf-8")
    picture = page.parent / re.search(r"\]\((\S+\.png)\)", text)[1]
    if page.stem in PICTURES:
        figure = Figure((10, 3.3), layout="constrained")
        PICTURES[page.stem](figure)
        figure.savefig("figure.png", dpi=100)
    with Image.open("figure.png") as image:  # the Python example draws its own
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(picture, optimize=True)


if __name__ == "__main__":
    pages = [Path(name).resolve() for name in sys.argv[1:]] or [ROOT / "README.md", *ROOT.glob("docs/examples/*.md")]
    for page in pages:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try:
                refresh(page)
            finally:
                os.chdir(ROOT)
