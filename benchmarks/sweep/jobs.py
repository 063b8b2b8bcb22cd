"""Draws a random job from a seed: its input files and its commands, as a user would type them."""

import random
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Limits(NamedTuple):
    """What a rule set asks of the mean 5 % spectrum, written out from its text."""

    periods: tuple[float, float]  # s
    least_ratio: float
    count: int
    pairs: str | None = None


@dataclass
class Job:
    kind: str
    preparation: list[str] = field(default_factory=list)  # the command that writes the deck
    command: list[str] = field(default_factory=list)
    limits: Limits | None = None


class Library(NamedTuple):
    """Real records. With none, jobs make their seed records from noise."""

    pairs: list[tuple[Path, Path]]
    singles: list[Path]  # from the networks, raw or processed


class Drawing:
    """Writes a job's input files into the current folder."""

    def __init__(self, seed: int, number: int, library: Library):
        self.random = random.Random(f"{seed} {number}")
        self.library = library

    def chance(self, probability):
        return self.random.random() < probability

    def one_of(self, *choices):
        return self.random.choice(choices)

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def perhaps(self, probability, *words):
        return [str(word) for word in words] if self.chance(probability) else []

    def target(self):
        """Its text, and the periods (s) that it covers."""
        peak, ground = self.between(0.08, 0.5), self.one_of(*"ABCD")
        codes = [
            (f"ec8:ground={self.one_of(*'ABCDE')},ag={peak},type={self.one_of(1, 1, 2)}", (0.02, 8)),
            (f"ec8:ground={ground},ag={peak}", (0.02, 8)),
            (f"ec8-2024:ground={ground},S_alpha={2 * peak:.3g},S_beta={self.between(0.4, 0.9) * peak:.3g}", (0.02, 8)),
            (f"ntc2018:ground={ground},ag={peak},F0={self.between(2.3, 2.6)},Tc_star=0.3", (0.02, 4)),
            (f"asce7:SDS={3 * peak:.3g},SD1={self.between(1, 2.5) * peak:.3g},TL={self.one_of(4, 8, 12)}", (0.02, 10)),
            (f"rg160:pga={peak}", (0.02, 10)),
            (f"japan:Z={self.one_of(0.8, 1.0)},level={self.one_of('rare', 'very-rare')}", (0.02, 10)),
            (f"gb50011:alpha_max={2 * peak:.3g},Tg={self.one_of(0.25, 0.4, 0.65)}", (0.02, 6)),
            (f"is1893:zone={self.one_of('III', 'IV', 'V')},soil={self.one_of('I', 'II', 'III')},I=1", (0.02, 4)),
            (f"nzs1170:ground={ground},Z={peak},R=1", (0.02, 4.5)),
            (f"ac156:SDS={3 * peak:.3g},z_h={self.one_of(0, 0.5, 1)},edition={self.one_of('7-16', '7-22')}", (0.03, 1)),
            (f"ieee693:pga={peak}", (0.03, 3)),
        ]
        return self.table(peak) if self.chance(0.2) else self.random.choice(codes)

    def table(self, peak):
        """A site's hazard spectrum, or a floor spectrum with its resonance."""
        periods = np.geomspace(self.one_of(0.01, 0.02, 0.05), self.one_of(2, 4, 10), self.one_of(12, 22, 60))
        corner = self.between(0.15, 0.8)
        values = peak * (1 + 1.5 * periods / (periods + corner / 5)) / np.hypot(1, periods / corner / 1.5)
        values /= np.hypot(1, periods / self.between(2, 8))
        if self.chance(0.3):
            values *= 1 + self.between(0.5, 2) * np.exp(-((np.log(periods / self.between(0.1, 0.6)) / 0.35) ** 2))
        rows = [f"{period:.5g},{value:.5g}" for period, value in zip(periods, values, strict=True)]
        zero_period = [f"0,{peak}"] if self.chance(0.6) else []
        Path("target.csv").write_text("\n".join(["period_s,sa_g", *zero_period, *rows, ""]))
        return "target.csv", (float(f"{periods[0]:.5g}"), float(periods[-1].round(3)))

    def period_range(self, span):
        shortest = max(span[0], self.one_of(0.02, 0.04, 0.05, 0.1, 0.2))
        return shortest, min(span[1], self.one_of(1, 2, 3, 4, 4, 6, 10))

    def rules(self, target, span):
        """The options, and what the rules ask where the sweep has that written out."""
        t1 = self.between(max(0.25, 5 * span[0]), min(2.0, span[1] / 2))
        own_code = {"ec8": "ec8", "ntc2018": "ntc2018", "asce7": "asce7", "rg160": "srp", "ac156": "ac156"}
        name = own_code.get(target.partition(":")[0], "file")
        if name == "file" or self.chance(0.25):
            limits = Limits((0.2 * t1, 1.5 * t1), self.one_of(0.9, 1.0), self.one_of(1, 2, 3))
            lines = [f"periods_of_t1 = [0.2, 1.5]\njudge = 'mean'\ncount = {limits.count}"]
            if self.chance(0.3):
                limits = limits._replace(least_ratio=1.3, pairs="srss")
                lines.append("pairs = 'srss'")
            Path("rules.toml").write_text("\n".join([*lines, f"least_ratio = {limits.least_ratio}", ""]))
            return ["--rules", "rules.toml", "--t1", str(t1)], limits
        if name == "ec8" and self.chance(0.3):
            return ["--rules", "ec8-bridge", "--t1", str(t1)], Limits((0.2 * t1, 1.5 * t1), 1.3, 3, "srss")
        if name in ("srp", "ac156"):
            return ["--rules", name], None
        limits = {
            "ec8": Limits((0.2 * t1, 2 * t1), 0.9, 3),
            "ntc2018": Limits((0.15, max(2, 2 * t1)), 0.9, 3),
            "asce7": Limits((0.2 * t1, 2 * t1), 0.9, 11, "rotd100"),
        }
        return ["--rules", name, "--t1", str(t1)], limits[name]

    def supports(self):
        positions = np.cumsum([0] + [self.between(20, 300) for _ in range(self.one_of(1, 1, 2, 3))])
        rows = [f"S{index + 1},{position:g}" for index, position in enumerate(positions)]
        Path("supports.csv").write_text("\n".join(["name,x_m", *rows, ""]))
        models = ("abrahamson-soil", "abrahamson-rock") if positions[-1] <= 150 else ("luco-wong:alpha=0.15,vs=600",)
        model = self.one_of(*models)
        options = ["--supports", "supports.csv", *self.perhaps(0.5, "--coherency", model)]
        return options + self.perhaps(0.5, "--apparent-velocity", self.one_of(500, 1000, 2500))

    def new_deck(self, target, span):
        command = ["new", "D", "--target", target, "--seed", str(self.random.randrange(1, 9999))]
        shortest, longest = self.period_range(span)
        step = self.one_of(0.02, 0.01, 0.01, 0.01, 0.005, 0.0078125)
        if self.chance(0.8):
            command += ["--range", f"{max(shortest, self.one_of(2, 4, 4) * step):g},{longest:g}", "--dt", str(step)]
        if self.chance(0.3):
            strong = self.between(4, 25)
            command += ["--significant-duration", str(strong)]
            command += self.perhaps(0.6, "--duration", round(strong * self.between(1.6, 3)))
        else:
            command += self.perhaps(0.7, "--duration", self.one_of(6, 8, 10, 12, 15, 20, 20, 25, 30, 40))
            command += self.perhaps(
                0.5, "--envelope", self.one_of("trapezoid", "compound", "exponential", "stationary")
            )
        return command + self.perhaps(0.3, "--units", self.one_of("ft/s2", "cm/s2", "in/s2"))

    def deck_job(self):
        kind = self.random.choices(["classic", "ohsaki", "precise", "supports"], [22, 5, 65, 8])[0]
        command = ["run", "D"]
        if kind == "ohsaki":
            preparation = ["new", "D", "--ohsaki", f"{self.between(6, 8)},{self.between(20, 120)}"]
            return Job(kind, preparation, command + self.perhaps(0.4, "--match", "precise"))
        target, span = self.target()
        job = Job(kind, self.new_deck(target, span), command)
        if kind == "classic":
            command += self.perhaps(0.5, "--npa", self.one_of(2, 3, 5)) + self.perhaps(0.2, "--components", 2)
            command += self.perhaps(0.3, "--baseline", "rest") + self.perhaps(0.15, "--high-pass", 0.1)
            return job
        command += self.supports() if kind == "supports" else ["--match", "precise"]
        components = self.one_of(1, 1, 1, 1, 1, 2, 2, 3) if kind == "precise" else self.one_of(1, 1, 1, 1, 2)
        if kind == "precise" and self.chance(0.25) and not target.startswith("asce7"):
            options, job.limits = self.rules(target, span)
            command += options
            components = max(components, 2 if job.limits and job.limits.pairs else 1)
        elif kind == "precise":
            command += self.perhaps(0.15, "--npa", 2) + self.perhaps(0.08, "--tolerance", self.one_of(0.02, 0.1))
            if target.startswith(("ec8:", "rg160", "ntc", "gb")):
                command += self.perhaps(0.15, "--damping", self.one_of("0.02", "0.05,0.1", "0.02,0.05"))
            if components > 1:
                command += self.perhaps(0.3, "--rotd", self.one_of(50, 100))
        if components == 3 and not target.startswith(("ec8:", "rg160", "ntc", "ac156", "ieee")):
            command += ["--vertical-target", target]
        command += ["--components", str(components)]
        return job

    def seed_records(self, count, paired):
        """Files. Half of those that are made up are raw, with an offset and long-period noise."""
        if self.library.pairs:
            pairs = self.random.sample(self.library.pairs, count)
            chosen = [path for pair in pairs for path in (pair if paired else [self.random.choice(pair)])]
            if self.library.singles and not paired and self.chance(0.4):
                chosen[0] = self.random.choice(self.library.singles)
            return list(map(str, chosen))
        names = [f"seed{index + 1}.txt" for index in range(count * (2 if paired else 1))]
        for name in names:
            noise = np.random.default_rng(self.random.randrange(2**32))
            times = np.arange(2000) * 0.01
            samples = np.convolve(noise.normal(size=times.size), np.hanning(8), "same") * times**2 * np.exp(-times / 2)
            samples *= 0.2 / np.abs(samples).max()
            if self.chance(0.5):
                samples += 0.002 + 0.001 * np.sin(times / 3)
            np.savetxt(name, np.column_stack([times, samples]), "%.6g", header="time_s acceleration_g", comments="")
        return names

    def record_job(self):
        kind = self.random.choices(["matched", "fourier", "scaled", "mean", "selected"], [35, 20, 22, 15, 8])[0]
        target, span = self.target()
        options, limits = [], None
        if kind in ("mean", "selected") or (kind != "fourier" and self.chance(0.5 if kind == "scaled" else 0.2)):
            options, limits = self.rules(target, span)
        if kind in ("mean", "selected") and limits is None:
            kind = "scaled"
        if kind == "matched" and limits and limits.count > 3:
            options, limits = [], None
        count = limits.count if limits else self.one_of(1, 1, 2)
        paired = bool(limits and limits.pairs)
        if kind == "mean":
            count = max(count, 4)
        if kind == "selected":
            options += ["--select", str(count)]
            count += 8
        elif not options:
            options += self.perhaps(0.7, "--range", "{:g},{:g}".format(*self.period_range((0.05, span[1]))))
        method = {"fourier": "fourier", "scaled": "scale", "selected": "scale"}.get(kind)
        options += ["--fit", "mean"] if kind == "mean" else ["--method", method or "precise"]
        command = ["match", *self.seed_records(count, paired), "--target", target, "--name", "D", *options]
        return Job(kind, [], command, limits)

    def job(self):
        job = self.deck_job() if self.chance(0.6) else self.record_job()
        job.command += ["--jobs", "1"]
        return job
