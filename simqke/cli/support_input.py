"""The options that ask for a motion at each support of a structure."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console
from simqke.cli.options import Numbers, bundle
from simqke.core.errors import InputError
from simqke.core.messages import remark
from simqke.core.remedies import Remedy
from simqke.runs.methods.table import RECORD_METHODS

if TYPE_CHECKING:
    from simqke.formats.supports import SupportTable
    from simqke.runs.output.suite_base import SuiteBase
    from simqke.runs.records.matched_suite import MatchedSuite
    from simqke.runs.supports.request import SupportRequest


@dataclass(frozen=True)
class SupportOptions:
    """The supports file, and how the motion varies between the supports."""

    supports: str | None
    coherency: str | None
    apparent_velocity: tuple[float, ...] | None

    @functools.cached_property
    def _request(self) -> SupportRequest | None:
        if self.supports is None:
            from simqke.runs.options import refuse_without_supports  # not above, since --help must not load NumPy

            refuse_without_supports(self.coherency, self.apparent_velocity)
            return None
        from simqke.runs.supports.request import settle_supports

        request = settle_supports(self.supports, self.coherency, self.apparent_velocity)
        remark(_description(request), kind="supports").log()
        for target in dict.fromkeys(target for support in request.supports for target in support.targets):
            console.describe_target(target)
        return request

    @property
    def table(self) -> SupportTable | None:
        return self._request.table if self._request else None

    @property
    def files(self) -> tuple[str, ...]:
        """Those that were read, which no output may replace."""
        return self.table.files if self.table else ()

    @property
    def gives_every_target(self) -> bool:
        return self.table is not None and all(support.targets for support in self.table.supports)

    def check_match(self, method: str) -> None:
        """Refuse, before any record is fitted, what `around` could not do."""
        if self._request is not None and not RECORD_METHODS[method].follows_goal:
            problem = f"--supports needs the precise match, and the method is {method}."
            raise InputError(problem).suggesting(Remedy({"method": "precise"}))

    def around(self, suite: MatchedSuite, seed: int | None, jobs: int | None) -> SuiteBase[Any]:
        """The motions of all supports around the fitted records, or without supports the `suite` itself."""
        if self.table is None:
            return suite
        from simqke.runs.supports.conditioned import support_motions

        with console.progress("Supports", unit="realizations") as progress:
            return support_motions(
                suite,
                self.table,
                coherency=self.coherency,
                apparent_velocity=self.apparent_velocity,
                seed=1 if seed is None else seed,
                jobs=jobs,
                progress=progress,
            )


def _description(request: SupportRequest) -> str:
    field = request.field
    passage = "no wave passage"
    if field.apparent_velocity is not None:
        passage = (
            f"waves at {field.apparent_velocity:g} m/s and {field.azimuth:g} degrees from x, "
            f"which delay a support by up to {field.delays().max():.3g} s"
        )
    return f"Supports: {len(field)}, up to {field.distances().max():.6g} m apart; coherency {field.model}; {passage}"


support_options = bundle(
    "spatial",
    SupportOptions,
    click.option(
        "--supports",
        metavar="FILE",
        help=(
            "Generate a motion for each support in this table. Its columns are name and x_m, and optionally y_m and "
            "target."
        ),
    ),
    click.option(
        "--coherency",
        metavar="MODEL",
        help=(
            "The coherency model: harichandran-vanmarcke (the default), luco-wong:alpha=0.15,vs=600, "
            "abrahamson-rock, abrahamson-soil or full."
        ),
    ),
    click.option(
        "--apparent-velocity",
        type=Numbers(),
        metavar="M_S[,AZIMUTH]",
        help=(
            "Add wave passage at this velocity (m/s). The waves travel along x, or at AZIMUTH degrees from x towards y."
        ),
    ),
)
