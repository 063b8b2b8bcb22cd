"""Searches for faults: runs random jobs, examines their files independently, and follows every remedy.

    python benchmarks/sweep --seed 1 --count 500 --records FOLDER

FOLDER holds real records as seeds: pairs of AT2 files in `pairs`, and any others in `singles`. The exit status is 1 if
a job shows a fault. To look at one job, give --first N --count 1 --keep FOLDER.
"""

import argparse
import contextlib
import io
import json
import os
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import remedies
from examine import MOTION_DEFECTS, WrittenRun
from jobs import Drawing, Library

from simqke.cli import execute

REFUSED, CRASHED = 2, -1
# The kinds of warning that tell the user of each defect. Drift brings a stray displacement and a large PGD with it.
EXCUSES = {kind: {kind} for kind in MOTION_DEFECTS} | {
    "displacement": {"displacement", "drift"},
    "peak": {"peak", "drift"},
    "misfit": set(),
}


class Outcome(NamedTuple):
    status: int
    screen: str
    run: WrittenRun | None

    @property
    def warnings(self):
        messages = self.run.record["messages"] if self.run else []
        return [message for message in messages if message["level"] == "warning"]


def run_command(command, folder=None):
    screen = io.StringIO()
    with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
        try:
            status = execute([*command, "-o", folder] if folder else command)
        except Exception:
            traceback.print_exc()
            status = CRASHED
    record = Path(folder or ".", "D.json")
    return Outcome(status, screen.getvalue(), WrittenRun(record) if record.exists() else None)


def faults_of(outcome, limits, counts):
    if outcome.status == CRASHED:
        yield f"traceback: {outcome.screen.splitlines()[-1]}"
    if outcome.run is None:
        return
    counts["histories examined"] += len(outcome.run.entries)
    warned = {message["kind"] for message in outcome.warnings}
    for kind, name in outcome.run.defects():
        counts["defects found"] += 1
        if (outcome.status == 0 or kind == "misfit") and not warned & EXCUSES[kind]:
            yield f"silent {kind}: {name}"
    if limits and (outcome.run.record["verdict"] or "").startswith("PASS"):
        counts["passes recomputed"] += 1
        if problem := outcome.run.unearned_pass(limits):
            yield f"unearned PASS: {problem}"


def losses(before, after):
    """What a remedy has cost besides."""
    if len(after.entries) < len(before.entries):
        yield "histories"
    if len(after.record["targets"]["horizontal"]) < len(before.record["targets"]["horizontal"]):
        yield "a damping"
    if after.record["options"]["components"] < before.record["options"]["components"]:
        yield "components"


def tried(command, cards, number):
    if not cards:
        return run_command(command, f"remedy{number}")
    original = Path("D.DAT").read_bytes()
    remedies.set_cards("D.DAT", cards)
    outcome = run_command(command, f"remedy{number}")
    Path("D.DAT").write_bytes(original)
    return outcome


def faults_of_remedies(command, outcome, counts):
    """Follow each remedy of each warning. A remedy that several warnings share is run once."""
    results = {}
    for message in outcome.warnings:
        for remedy in message["remedies"]:
            key = json.dumps([remedy["arguments"], remedy["cards"]])
            if key not in results:
                changed = remedies.with_arguments(command, remedy["arguments"])
                results[key] = tried(changed, remedy["cards"], len(results))
                yield from (f"{fault}, after {key}" for fault in faults_of(results[key], None, counts))
            result = results[key]
            counts["remedies followed"] += 1
            if result.run is None:
                yield f"remedy refused: {key} for {message['kind']}: {result.screen.splitlines()[:1]}"
            elif message["kind"] in {each["kind"] for each in result.warnings}:
                yield f"remedy fails: {key} for {message['kind']}"
            else:
                yield from (f"remedy loses {what}: {key}" for what in losses(outcome.run, result.run))


def faults_of_refusal(command, outcome, counts):
    problem = outcome.screen.splitlines()[-1] if outcome.screen else ""
    for number, (changed, cards) in enumerate(remedies.offered_by_refusal(outcome.screen, command)):
        counts["remedies followed"] += 1
        result = run_command(changed) if command[0] == "new" else tried(changed, cards, number)
        if result.status in (REFUSED, CRASHED):
            yield f"remedy refused: {problem}: {result.screen.splitlines()[-2:]}"


def run_job(job, counts):
    """The job's outcome and its faults."""
    command = job.preparation
    outcome = run_command(command) if command else None
    if outcome is None or outcome.status == 0:
        command = job.command
        outcome = run_command(command, "written")
    faults = list(faults_of(outcome, job.limits, counts))
    if outcome.status == REFUSED:
        counts["refused"] += 1
        faults += faults_of_refusal(command, outcome, counts)
    elif outcome.run is not None:
        counts["verdict not PASS" if outcome.status else "warned" if outcome.warnings else "clean"] += 1
        faults += faults_of_remedies(command, outcome, counts)
    return outcome, faults


def find_library(folder):
    if folder is None:
        return Library([], [])
    files = sorted(Path(folder).resolve().glob("pairs/*"))
    return Library(list(zip(files[::2], files[1::2], strict=True)), sorted(Path(folder).resolve().glob("singles/*")))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=1, help="the number of the first job")
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--records", help="the folder of real records")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the files of the last job")
    parser.add_argument("--log", type=Path, help="a file to which a line of JSON is added for each job")
    arguments = parser.parse_args()
    library = find_library(arguments.records)
    counts = Counter()
    home = Path.cwd()
    for number in range(arguments.first, arguments.first + arguments.count):
        start = time.process_time()
        own = Counter(jobs=1)
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try:
                job = Drawing(arguments.seed, number, library).job()
                outcome, faults = run_job(job, own)
            finally:
                os.chdir(home)
            if arguments.keep:
                shutil.copytree(folder, arguments.keep, dirs_exist_ok=True)
        own["jobs with a fault"] = int(bool(faults))
        counts.update(own)
        commands = "; ".join(" ".join(each) for each in (job.preparation, job.command) if each)
        for fault in faults:
            print(f"job {number}: {fault}\n    {commands}", flush=True)
        if arguments.log:
            line = {"job": number, "kind": job.kind, "commands": commands, "status": outcome.status, "faults": faults}
            line |= {"warnings": [each["kind"] for each in outcome.warnings], "screen": outcome.screen, "counts": own}
            with arguments.log.open("a") as log:
                print(json.dumps(line | {"seconds": time.process_time() - start}), file=log)
    print(", ".join(f"{count} {what}" for what, count in counts.items()))
    return int(counts["jobs with a fault"] > 0)


if __name__ == "__main__":
    sys.exit(main())
