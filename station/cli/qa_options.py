"""Options that the QA commands share."""

from typing import Annotated

import typer

MetricOption = Annotated[str, typer.Option("--metric", metavar="M", help="The metric to judge by.")]
RecipeOption = Annotated[
    str | None,
    typer.Option("--recipe", metavar="NAME", help="Whose results to use.", show_default="the latest used"),
]
SettingsOption = Annotated[
    str | None,
    typer.Option(
        "--settings", metavar="TEXT", help="Words of the fit settings, such as '2 states', to choose a refit."
    ),
]
NameOption = Annotated[str, typer.Option("--name", help="Who decides, for the audit trail.")]
ReasonOption = Annotated[str, typer.Option("--reason", help="Why, for the audit trail.")]
BatchArgument = Annotated[str, typer.Argument(metavar="BATCH", help="The batch's label.")]
