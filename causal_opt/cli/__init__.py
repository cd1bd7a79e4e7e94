"""The `causal-opt` command. Each subcommand reads, calls one public function, and shows."""

import click

from causal_opt.cli import (
    batch,
    crosscheck,
    effects,
    generate,
    graphs,
    learn,
    measurements,
    planning,
    search,
    study,
)
from causal_opt.cli.command import Group
from causal_opt.cli.console import run_on_streams
from causal_opt.version import __version__


@click.group(
    "causal-opt",
    cls=Group,
    commands=[
        learn.learn,
        planning.verify,
        planning.design,
        planning.check,
        planning.tradeoff,
        effects.effects,
        measurements.orient,
        search.forecast,
        study.study,
        search.search,
        crosscheck.crosscheck,
        batch.batch,
        graphs.info,
        graphs.convert,
        generate.generate,
        measurements.simulate,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="causal-opt %(version)s")
def app() -> None:
    """Plan the cheapest experiments that confirm or discover a causal graph.

    Observational data identify a causal DAG only up to its Markov equivalence class, drawn as a
    CPDAG (essential graph). These commands choose the interventions that orient its undirected
    edges, and judge the measurements that come back.

    \b
    Example:
      causal-opt generate sachs --out sachs.json
      causal-opt verify sachs.json
    """


def main() -> None:
    run_on_streams(lambda: app(prog_name="causal-opt"))
