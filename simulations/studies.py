"""A study run in a simulated lab, from its first experiment to its last."""

import warnings
from typing import NamedTuple

import causal_opt as co
from simulations.labs import Lab, random_lab

MOST_EXPERIMENTS = 15


class Outcome(NamedTuple):
    edges: int
    wrong: int
    open: int
    experiments: int
    oracle: int


def finish(study: co.Study, lab: Lab, most: int = MOST_EXPERIMENTS) -> None:
    while len(study.status().steps) < most and not (due := study.next()).finished:
        study.record_data(lab.measure(due.experiment))


def run_study(kind: str, k: int, number: int) -> Outcome:
    warnings.simplefilter("ignore", co.InputWarning)
    lab = random_lab(kind, number)
    start = co.essential_graph(lab.truth)
    study = co.Study(start, data=lab.measure(), k=k, seed=number)
    finish(study, lab)
    status, oracle = study.status(), co.search(start, co.Simulator(lab.truth), k=k, seed=number)
    wrong = len(set(status.graph.arcs).difference(lab.truth.arcs))
    counts = len(status.graph.edges), len(status.steps), len(oracle.experiments)
    return Outcome(len(start.edges), wrong, *counts)
