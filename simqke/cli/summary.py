"""The few lines that follow a run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console

if TYPE_CHECKING:
    from simqke.runs.writer import Written

_SHOWN = 12
_FIGURES = ("pga", "pgv", "pgd", "misfit", "rms_misfit")


class Summary:
    """Gathers the histories' entries: the first few whole, and the extremes of all."""

    def __init__(self) -> None:
        self._first: list[dict[str, Any]] = []
        self._count = self._missed = 0
        self._change: float | None = None
        self._least: dict[str, Any] = {}
        self._largest: dict[str, Any] = {}

    def add(self, entry: dict[str, Any]) -> None:
        self._count += 1
        self._missed += entry.get("converged") is False
        if "spectrum_change" in entry:
            self._change = max(self._change or 0.0, entry["spectrum_change"], key=abs)
        if self._count <= _SHOWN:
            self._first.append(entry)
        for key in _FIGURES:
            if (value := entry[key]) is not None:
                self._least[key] = min(self._least.get(key, value), value)
                self._largest[key] = max(self._largest.get(key, value), value)

    def show(self, written: Written, strict: bool = False) -> int:
        """Print the table, the files and any verdict, and return the exit status."""
        unit, entries = written.unit, self._first
        if self._count > _SHOWN:
            entries = [
                *entries[:3],
                self._least | {"name": f"least of {self._count}"},
                self._largest | {"name": f"largest of {self._count}"},
            ]
        rows = [
            [
                "History",
                f"PGA ({unit})",
                f"PGV ({unit.velocity})",
                f"PGD ({unit.length})",
                "Worst misfit",
                "RMS misfit",
                "",
            ]
        ]
        for entry in entries:
            peaks = [f"{entry[key]:#.4g}".rstrip(".") for key in _FIGURES[:3]]
            misfits = ["-" if entry.get(key) is None else f"{100 * entry[key]:.1f} %" for key in _FIGURES[3:]]
            remarks = [f"pulse {100 * entry['pulse_ratio']:+.2f} % of PGA"] if "pulse_ratio" in entry else []
            remarks += (
                [(f"error {entry['error']:.4f} after {entry['iterations']} iterations")] if "error" in entry else []
            )
            remarks += [f"from {entry['record']['name']}"] if "record" in entry and self._count > 1 else []
            remarks += (
                [f"scaled by {entry['scale_factor']:.4g}"]
                if "scale_factor" in entry and "converged" not in entry
                else []
            )
            remarks += ["tolerance NOT reached"] if entry.get("converged") is False else []
            rows.append([entry["name"], *peaks, *misfits, ", ".join(remarks)])
        click.echo(console.aligned(rows))
        if self._missed and self._count > _SHOWN:
            click.echo(f"The tolerance was NOT reached by {self._missed} of {self._count}.")
        if self._change is not None:
            click.echo(
                f"The correction changes the spectrum by up to {100 * self._change:+.1f} % at the deck's periods."
            )
        if not unit.known:
            click.echo("L is the input's own unit of length. Name it with --units.")
        console.wrote([written.record.with_name(name) for name in written.files])
        if written.verdict is not None:
            click.echo(f"\n{written.verdict}")
        failed = (strict and self._missed) or (written.verdict is not None and not written.verdict.passed)
        return console.FAILED if failed else 0
