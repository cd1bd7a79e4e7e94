"""The `search` command."""

import click

from causal_opt.adaptive.search import search_known_dag
from causal_opt.cli import options
from causal_opt.cli.command import Command
from causal_opt.cli.options import Choosing, Settings
from causal_opt.cli.output import Output, output
from causal_opt.errors import located
from causal_opt.files.loading import name_of


@click.command(cls=Command)
@click.argument("file")
@options.settings
@options.budget
@options.choosing
@output
def search(
    file: str, settings: Settings, budget: float | None, choosing: Choosing, output: Output
) -> bool:
    """Simulate an adaptive search for a known DAG, step by step.

    FILE holds the true DAG. The search starts from what observation would show of it.

    \b
    Example:
      causal-opt search sachs.json -k 2 --policy separator
    """
    instance = settings.read(file, budget=budget)
    keywords = choosing.keywords(instance.graph, settings.format)
    with located(name_of(file)):
        found = search_known_dag(instance, **keywords)
    output.show(found)
    return not found.open_edges or instance.budget is not None
