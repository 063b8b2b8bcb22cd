"""Paths, and a second solver that shares no code with the product."""

import dataclasses
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, signal

import simqke

ROOT = Path(__file__).resolve().parents[1]
COMPAT, INPUTS, DATA = ROOT / "compat", ROOT / "inputs", ROOT / "tests" / "data"
BOOTH, OHSAKI = DATA / "decks" / "BOOTH.DAT", DATA / "decks" / "OHSAKI.DAT"
RECORDS, NISEE = ROOT.parent / "shared" / "records", ROOT.parent / "shared" / "legacy" / "nisee"
EC8 = "ec8:ground=B,ag=0.25"
SIMQKE = [sys.executable, "-m", "simqke"]

needs_records = pytest.mark.skipif(not RECORDS.is_dir(), reason="the networks' records are not distributed")
needs_nisee = pytest.mark.skipif(not NISEE.is_dir(), reason="the NISEE listings are not distributed")


def response(acceleration, step, period, damping, quantity=0, start=(0.0, 0.0)):
    """Displacement (0), velocity (1) or absolute acceleration (2) from the matrix exponential, from a state `start`."""
    omega = 2 * np.pi / period
    system = np.zeros((4, 4))
    system[:2] = [[0, 1, 0, 0], [-(omega**2), -2 * damping * omega, -1, 0]]
    system[2, 3] = 1 / step
    whole = linalg.expm(system * step)
    transition, after = whole[:2, :2], whole[:2, 3]
    output = np.array([[1, 0], [0, 1], system[1, :2]][quantity])
    gain = whole[:2, 2] - after + transition @ after
    denominator = np.array([1, -np.trace(transition), np.linalg.det(transition)])
    shifted = (transition - np.trace(transition) * np.eye(2)) @ gain
    numerator = (output @ after) * denominator + [0, output @ gain, output @ shifted]
    state = start - after * acceleration[0]
    memory = [output @ state, output @ (transition @ state) + denominator[1] * (output @ state)]
    return signal.lfilter(numerator, denominator, acceleration, zi=memory)[0]


def peaks(acceleration, step, periods, damping=0.05, quantity=0, points=100, least=1):
    """Peak responses, read at `points` a cycle and `least` a sample, with the free vibration after the record."""
    found, finer = [], {}
    padded = np.append(acceleration, np.zeros(int(max(periods) / step) + 2))
    for period in periods:
        rate = max(least, int(np.ceil(points * step / period)))
        if rate not in finer:
            finer[rate] = np.interp(np.arange(padded.size * rate) / rate, np.arange(padded.size), padded)
        found.append(np.abs(response(finer[rate], step / rate, period, damping, quantity)).max())
    return np.array(found)


def psa(record, periods, damping=0.05):
    return peaks(record.acceleration, record.time_step, periods, damping) * (2 * np.pi / np.asarray(periods)) ** 2


def ec8_shape(periods, damping=0.05):
    """EN 1998-1 Type 1, ground B, over ag·S."""
    plateau = 2.5 * np.sqrt(10 / (5 + 100 * damping))
    falling = plateau * np.minimum(1, 0.5 / periods) * np.minimum(1, 2 / periods)
    return np.where(periods < 0.15, 1 + periods / 0.15 * (plateau - 1), falling)


def booth(**changes):
    return dataclasses.replace(simqke.read_deck(BOOTH), **changes)


def edited(source, name, **lines):
    """A copy of a file with some lines replaced, as in line6="...". None deletes one."""
    text = Path(source).read_text().splitlines()
    for key, line in lines.items():
        text[int(key.removeprefix("line")) - 1] = line
    Path(name).write_text("".join(f"{line}\n" for line in text if line is not None), encoding="utf-8")
    return Path(name)


def snapshot(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def table(result):
    return pd.read_csv(io.StringIO(result.out))


def process(*arguments, **options):
    return subprocess.run([*SIMQKE, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def noise(samples=600, step=0.01, seed=0, unit="m/s2", name="noise"):
    """A smooth random motion that starts and ends at zero."""
    values = np.convolve(np.random.default_rng(seed).normal(size=samples), np.hanning(7) / 3, "same")
    return simqke.Record(values * np.hanning(samples), step, unit, name)
