"""simqke compare"""

from __future__ import annotations

import click

from simqke.cli import console


@click.command("compare", short_help="Compare a listing with a legacy one.")
@click.argument("old")
@click.argument("new")
def command(old: str, new: str) -> int:
    """Print the largest difference in each block of two listings, and exit with 1 if any is past tolerance.

    The tolerances are 0.2 % of AGMX in acceleration, 0.5 % in response and 1.5 % in the power spectrum, each plus one
    printed digit. Labels must be the same. Where the phases differ, what does not depend on them is compared, and each
    listing's spectra are computed again from its accelerogram. A listing that is cut short does not pass.
    """
    from simqke.formats.listing.compare import compare_listings

    with console.progress("Comparing"):
        comparison = compare_listings(old, new)
    click.echo(str(comparison))
    return 0 if comparison.passed else console.FAILED
