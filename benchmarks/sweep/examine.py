"""Examines the files that a run wrote. Nothing here imports or copies simqke's own code.

The histories are read from the .ACC files. The run record gives their unit, the tabulated target and what the run
claims. The limits flag 2 of the 100 records of FEMA P695.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import integrate, signal

MOTION_DEFECTS = ("not finite", "spike", "start", "end", "drift", "displacement", "peak")
MISFIT_ALLOWANCE = 0.04  # for periods between those that were fitted


@dataclass
class History:
    time_step: float
    acceleration: np.ndarray

    def pseudo_acceleration(self, periods, damping):
        return np.array([np.abs(self.response(period, damping)).max() for period in periods])

    def response(self, period, damping):
        """ω² times the displacement, by SciPy's first-order hold at 24 or more points a cycle, with free vibration."""
        rate = int(np.ceil(24 * self.time_step / period))
        padded = np.concatenate([[0], self.acceleration, np.zeros(int(period / self.time_step) + 2)])
        fine = np.interp(np.arange(padded.size * rate) / rate, np.arange(padded.size), padded)
        angle = 2 * np.pi / period * self.time_step / rate
        numerator, denominator, _ = signal.cont2discrete(([angle**2], [1, 2 * damping * angle, angle**2]), 1, "foh")
        return signal.lfilter(numerator.ravel(), denominator, fine)


def motion_defects(history, peak_pseudo_velocity=None, is_artificial=False):
    """The kinds of defect that a plot of the motion would show."""
    step, acceleration = history.time_step, history.acceleration
    if not np.isfinite(acceleration).all():
        return ["not finite"]
    velocity = integrate.cumulative_trapezoid(acceleration, dx=step, initial=0)
    displacement = integrate.cumulative_trapezoid(velocity, dx=step, initial=0)
    pga, pgv, pgd = (np.abs(each).max() for each in (acceleration, velocity, displacement))
    a, v, d = np.abs(acceleration) / pga, np.abs(velocity) / pgv, np.abs(displacement) / pgd
    energy = np.cumsum(a**2) / np.sum(a**2)
    edge = max(1, round(min(0.1, a.size * step / 150) / step))
    weak = 0.01 if is_artificial else 0.002  # a recording may have a pulse just before its strong shaking
    tests = {
        "spike": np.sort(a)[-2] < 0.65,
        "start": a[0] > 0.1 or a[:edge].max() > 0.35,
        "end": a[-1] > 0.1 or a[-2 * edge :].max() > 0.25,
        "drift": v[-1] > 0.06 or d[-1] > 0.3,
        "displacement": d[energy < weak].max(initial=0) > 0.8 or d[energy > 1 - weak / 2].max(initial=0) > 0.9,
    }
    if peak_pseudo_velocity:
        most_pgv, most_pgd = (1.3, 4.2) if is_artificial else (3.6, 5.2)
        tests["peak"] = pgv > most_pgv * peak_pseudo_velocity or pgd > most_pgd * peak_pseudo_velocity
    return [kind for kind, found in tests.items() if found]


def target_at(stored, periods):
    return np.exp(np.interp(np.log(periods), np.log(stored["periods_s"]), np.log(stored["accelerations"])))


def rotated_peak(pair, period, damping, percentile):
    first, second = (each.response(period, damping) for each in pair)
    size = max(first.size, second.size)
    responses = np.array([np.pad(each, (0, size - each.size)) for each in (first, second)])
    responses = responses[:, np.hypot(*responses) > 0.3 * np.abs(responses).max(axis=1).min()]
    angles = np.radians(np.arange(0, 180, 3))
    return np.percentile(np.abs(np.column_stack([np.cos(angles), np.sin(angles)]) @ responses).max(axis=1), percentile)


class WrittenRun:
    def __init__(self, path):
        self.record = json.loads(Path(path).read_text(encoding="utf-8"))
        self.entries = self.record["histories"]
        self.histories = {}
        for entry in self.entries:
            times, samples = np.loadtxt(Path(path).with_name(entry["file"]), unpack=True)
            self.histories[entry["name"]] = History(times[-1] / (times.size - 1), samples)

    def is_vertical(self, entry):
        return entry["provenance"].get("component") == "V"

    def targets_of(self, entry):
        targets = self.record["targets"]
        for support in self.record.get("supports", ()):
            if support["name"] == entry.get("support") and "targets" in support:
                targets = self.record["support_targets"][support["targets"]]
        return targets.get("vertical" if self.is_vertical(entry) else "horizontal", [])

    def pair_of(self, entry):
        key = entry["number"], entry.get("support")
        members = [each for each in self.entries if (each["number"], each.get("support")) == key]
        return [self.histories[each["name"]] for each in members if not self.is_vertical(each)]

    def defects(self):
        """Each as its kind and the history's name."""
        found = []
        for entry in self.entries:
            provenance = entry["provenance"]
            is_artificial = provenance["kind"] == "artificial" and "source" not in provenance
            velocity = None
            if (targets := self.targets_of(entry)) and not self.record["options"]["scatter"]:
                periods = np.minimum(targets[0]["periods_s"], 10)
                velocity = (target_at(targets[0], periods) * periods / (2 * np.pi)).max()
            kinds = motion_defects(self.histories[entry["name"]], velocity, is_artificial)
            if self.understates_misfit(entry):
                kinds.append("misfit")
            found += [(kind, entry["name"]) for kind in kinds]
        return found

    def understates_misfit(self, entry):
        """Whether a history of the precise match is further from its aim than the run says."""
        aim = self.record["aims"].get("vertical" if self.is_vertical(entry) else "horizontal")
        if self.record["method"] != "precise" or self.record["options"]["scatter"] or entry["misfit"] is None:
            return False
        if self.record.get("support_targets") and self.record["verdict"]:  # each ground has a factor of its own
            return False
        periods = np.geomspace(*aim["range_s"], 9)
        for target in self.targets_of(entry):
            if target["relative_velocity"]:
                continue
            if target["rotd"]:
                pair = self.pair_of(entry)
                spectrum = np.array([rotated_peak(pair, each, target["damping"], target["rotd"]) for each in periods])
            else:
                spectrum = self.histories[entry["name"]].pseudo_acceleration(periods, target["damping"])
            misfit = np.abs(spectrum / (aim["factor"] * target_at(target, periods)) - 1).max()
            if misfit > entry["misfit"] + MISFIT_ALLOWANCE:
                return True
        return False

    def unearned_pass(self, limits):
        """What is wrong with a PASS under rules that ask for these `jobs.Limits` at 5 % damping, or None."""
        periods = np.geomspace(*limits.periods, 14)
        horizontals = [entry for entry in self.entries if not self.is_vertical(entry)]
        groups = {}
        for entry in horizontals:
            (target,) = [each for each in self.targets_of(entry) if each["damping"] == 0.05]
            history = self.histories[entry["name"]]
            if limits.pairs is None:
                spectrum = history.pseudo_acceleration(periods, 0.05)
            elif entry["component"] != "H1":
                continue
            elif limits.pairs == "srss":
                spectrum = np.hypot(*(each.pseudo_acceleration(periods, 0.05) for each in self.pair_of(entry)))
            else:
                spectrum = np.array([rotated_peak(self.pair_of(entry), period, 0.05, 100) for period in periods])
            key = entry.get("support"), entry.get("component")
            groups.setdefault(key, []).append(spectrum / target_at(target, periods))
        for key, ratios in groups.items():
            least = np.mean(ratios, axis=0).min()
            if len(ratios) < limits.count or least < 0.985 * limits.least_ratio:
                return f"{key}: {len(ratios)} records, whose mean falls to {least:.3f} of the target"
        return None
