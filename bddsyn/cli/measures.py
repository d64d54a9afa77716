"""`bddsyn measures`."""

from typing import Any

import click

from bddsyn.bdd.probability import probability_text
from bddsyn.cli.display import progress_bar, report
from bddsyn.cli.explaining import probability_json
from bddsyn.cli.options import function_argument, json_option
from bddsyn.cli.probabilities import CHANCES, parsed_chances
from bddsyn.cli.spectrum import component_option, one_output_option
from bddsyn.design.function import Function
from bddsyn.spectral.metrics import Measures, autocorrelation, measures
from bddsyn.spectral.vectorial import vectorial_measures


@click.command()
@function_argument
@component_option
@one_output_option
@click.option(
    "--probabilities",
    metavar=CHANCES,
    default="",
    help="The chance that an input is 1, if not ½; it affects probability and influences.",
)
@click.option(
    "--autocorrelation",
    "shifts",
    is_flag=True,
    help="Add all 2^n values of the autocorrelation; it takes at most 28 inputs.",
)
@click.option(
    "--vectorial",
    is_flag=True,
    help="Add the figures of all outputs together, as of an S-box; at most 16 bits in and out.",
)
@json_option
def command(
    function: Function,
    output: str | None,
    probabilities: str,
    shifts: bool,
    vectorial: bool,
    as_json: bool,
) -> None:
    """Print each output's probability, influences, degree, nonlinearity and the like.

    All are exact. One that is out of reach for a wide function is shown as unknown (null in JSON).

    \b
    Example:
      bddsyn measures --expr "a & b ^ c & d" --probabilities a=0.1
      bddsyn measures --sbox c,5,6,b,9,0,a,d,3,e,f,8,4,7,1,2 --vectorial
    """
    given = parsed_chances(probabilities)
    together = {}
    if vectorial:
        with progress_bar(function.name) as progress:
            together = vars(vectorial_measures(function, progress=progress))
    correlations = autocorrelation(function, output=output) if shifts else {}
    rows: list[dict[str, Any]] = []
    for name, found in measures(function, output=output, probabilities=given).items():
        rows.append({"name": name, **(_for_json(found) if as_json else _for_reading(found))})
        if shifts:
            values = correlations.pop(name).tolist()
            rows[-1]["autocorrelation"] = values if as_json else " ".join(map(str, values))
    if as_json:
        report({"outputs": rows} | ({"vectorial": together} if vectorial else {}), as_json)
        return
    if vectorial:
        rows.append({"vectorial": "all outputs together", **together})
    for index, row in enumerate(rows):
        click.echo("\n" * (index > 0), nl=False)
        report(row, as_json)


def _for_json(found: Measures) -> dict[str, Any]:
    row = vars(found) | probability_json(found.probability) | {"influences_exact": None}
    if found.influences is not None:
        row["influences"] = {name: float(share) for name, share in found.influences.items()}
        row["influences_exact"] = {name: str(share) for name, share in found.influences.items()}
    return row


def _for_reading(found: Measures) -> dict[str, Any]:
    row = vars(found) | {"probability": probability_text(found.probability)}
    row["support"] = " ".join(found.support) or "none"
    if found.influences is not None:
        shares = (f"{name}={probability_text(found.influences[name])}" for name in found.support)
        row["influences"] = " ".join(shares) or "none"
    return {key: "unknown" if value is None else value for key, value in row.items()}
