"""The command that judges life from a table of wear."""

from pathlib import Path

import click

from monitor.cli.options import (
    FILE,
    POSITIVE,
    PROBABILITY,
    Number,
    config_option,
    html_option,
    json_option,
    settings_of,
    show,
    table_option,
    tell,
)
from monitor.errors import UserError

_ANY = Number(-1e30)


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "--limit",
    type=_ANY,
    metavar="NUMBER",
    required=True,
    help="The value that ends life: above the first values for wear, below them for a wall.",
)
@click.option("--initial", type=_ANY, metavar="NUMBER", help="The value at time 0, if all lines are to start from it.")
@click.option("--running-in", type=Number(0), default=0, help="Leave out what was measured before this time.")
@click.option("--confidence", type=PROBABILITY, default=0.9, show_default=True, help="Of the lower bounds.")
@click.option("--share", type=PROBABILITY, default=0.9, show_default=True, help="That reach the guaranteed life.")
@click.option("--required-life", type=POSITIVE, help="Test the mean rate against the one that this life allows.")
@click.option("--alpha", type=PROBABILITY, default=0.1, show_default=True, help="The level of that test.")
@config_option
@table_option
@json_option
@html_option
def wear(
    file: Path,
    limit: float,
    initial: float | None,
    running_in: float,
    confidence: float,
    share: float,
    required_life: float | None,
    alpha: float,
    config: Path | None,
    table: tuple[str, ...],
    as_json: bool,
    html: Path | None,
) -> None:
    """Judge life from wear, before anything fails.

    \b
    unit   which part was measured
    time   its age then
    value  its wear, or its wall
    """
    from models import NoEstimate
    from monitor.assessment.studies.wear import Request, study_wear
    from monitor.tables.wear import read_wear
    from monitor.views.sheets.wear import wear_sheet

    request = Request(limit, initial, running_in, confidence, share, required_life, alpha)
    try:
        study = study_wear(*read_wear(file, settings_of(config, table).table_format, tell), request)
    except NoEstimate as reason:
        raise UserError(f"{file}: {reason}") from None
    show(f"Wear in {file.name}", study, wear_sheet(study), as_json, html)
