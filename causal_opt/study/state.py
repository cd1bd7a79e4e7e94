"""The current state of a study, derived from its log.

Typed outcomes are facts, unless they contradict the graph or an earlier outcome. The measurements
of all experiments are then judged together, so a repeat adds to the evidence and later samples can
reopen an edge. Last, the records are replayed to attribute each arc to the step that showed it.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

from causal_opt.adaptive.search_state import SearchState
from causal_opt.adaptive.step import Step
from causal_opt.core import text
from causal_opt.core.errors import InputError, collected_warnings, located
from causal_opt.data.levels import joined
from causal_opt.data.measurements import Measurements
from causal_opt.data.transforms import prepared
from causal_opt.discovery.confounding import has_common_cause
from causal_opt.evidence.blanks import filled
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.orientation import infer_orientation
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import closed_graph, prior_of
from causal_opt.instance.menu import Menu
from causal_opt.models import model_of
from causal_opt.study.log import Due, Log


class StudyState:
    def __init__(self, log: Log) -> None:
        self.log, self.graph = log, indexed(log.instance.graph)
        self.prior = prior_of(log.instance)
        self.targets: list[list[int]] = []
        """The targets of each record."""
        self._outcomes: list[list[Arc]] = []
        with collected_warnings():  # the user saw these when the study began
            typed = closed_graph(log.instance)
        self.steps = [number for number, record in enumerate(log.records) if record.is_step]
        """The index of each record that is an experiment, in the order of the steps."""
        self.withdrawn = {n for step, n in enumerate(self.steps, 1) if step in log.withdrawn}
        self.tables: dict[int, Measurements] = {}
        """For each record that began a table, its rows and any that were added later."""
        for number, record in enumerate(log.records):
            with located(f"record {number + 1}"):
                self.targets.append(self.graph.numbered(record.targets, "the targets"))
                outcomes = () if number in self.withdrawn else record.outcomes
                self._outcomes.append(self.graph.numbered_pairs(outcomes, "the outcome"))
                disputed = self.graph.numbered_pairs(record.disputed, "the outcome")
                typed.learn_what_fits(arc for arc in self._outcomes[-1] if arc not in disputed)
                self._add_rows(number)

        parts = {n: table for n, table in self.tables.items() if n not in self.withdrawn}
        self.held = list(parts)
        """The index of the record behind each condition of the measurements."""
        self.given = joined(list(parts.values())) if parts else None
        """The measurements that are not withdrawn, as they were given."""
        self.measured = prepared(self.given, log.analysis.transform) if self.given else None
        """The same measurements, transformed and adjusted for the covariates."""
        confidence = log.analysis.confidence
        self.evidence = self.measured and infer_orientation(
            typed, self.measured, confidence, prior=self.prior
        )
        self.pdag = self.evidence.graph.induced(range(typed.size)) if self.evidence else typed
        self._disputed = [self.pdag.learn_what_fits(arcs) for arcs in self._outcomes]
        failed = self.evidence.failed if self.evidence else {}
        self.failed = {number: failed.get(place, ()) for place, number in enumerate(parts)}
        """For each record with measurements, the targets that did not move."""

    def _add_rows(self, number: int) -> None:
        record = self.log.records[number]
        first = number if record.extends is None else record.extends
        if record.extends is not None and not (
            first in self.tables and {*self.targets[first]} == {*self.targets[number]}
        ):
            raise InputError("it extends no earlier table with the same targets")
        if rows := record.measurements:
            name = f"record {first + 1} {rows.condition}".strip()
            covariates = self.log.analysis.covariates
            table = rows.unpacked(self.graph.labels, name, self.targets[number], covariates)
            if first in self.tables:
                table = joined([self.tables[first], table])
            whole = replace(
                table.conditions[0],
                values=table.stacked(),
                reagents=self.log.records[first].reagents,
                hits_unmeasured=self.log.records[first].hits_unmeasured,
            )
            self.tables[first] = replace(table, conditions=(whole,))

    def replay(
        self, *, with_policy: bool = False, avoiding: Collection[int] = (), menu: Menu | None = None
    ) -> SearchState:
        """Replay the steps in a new search. `with_policy` also restores the state of the policy.

        The search plans from `menu` if that is given, or else never targets the `avoiding`.
        """
        instance = self.log.instance
        if menu is not None:
            instance = replace(instance, reagents=menu)
        elif avoiding:
            forbidden = dict.fromkeys((*instance.forbidden, *self.graph.named(avoiding)))
            instance = replace(instance, forbidden=tuple(forbidden))
        if instance.strict:  # the search only orients, and a lone target may also demonstrate
            menu = instance.reagents and instance.reagents.specific
            instance = replace(instance, strict=False, k=1, reagents=menu)
        search = SearchState(instance, self.log.method)
        shown, inferred = self._attribute_arcs()
        for number in self.steps:
            if with_policy:
                search.proposal()
            with located(f"record {number + 1}"):
                step = search.observe(
                    self.targets[number],
                    search.named(shown[number]),
                    inferred.get(number, ()),
                    self.log.records[number].paid,
                    self.log.records[number].reagents,
                )
            search.steps[-1] = self._as_recorded(number, step, search)
        return search

    @cached_property
    def search(self) -> SearchState:
        """The replayed search, shared and read-only. Use `replay` for one to modify."""
        return self.replay()

    @cached_property
    def replicates(self) -> set[int]:
        """The steps that repeat another of the same recording, and so are no new attempt."""
        first: dict[object, int] = {}
        for number in (number for number in self.steps if number not in self.withdrawn):
            record, failed = self.log.records[number], self.failed.get(number, ())
            key = record.entry, frozenset(record.targets), record.reagents, frozenset(failed)
            first.setdefault(key, number)
        return set(self.steps).difference(first.values(), self.withdrawn)

    def _attribute_arcs(self) -> tuple[list[list[Arc]], dict[int, list[Arc]]]:
        """Return the arcs that each record showed, and those inferred without a direct test.

        The inferred arcs are attributed to the last experiment that has measurements.
        """
        shown = [
            [arc for arc in arcs if arc not in disputed]
            for arcs, disputed in zip(self._outcomes, self._disputed, strict=True)
        ]
        measured = [number for number in self.failed if self.targets[number]]
        if not self.evidence or not measured:
            return shown, {}
        with collected_warnings():
            known = closed_graph(self.log.instance)
        # A step keeps what it settled at the time, even if a later typed outcome implies that too.
        directed = {(u, v) for u, v in self.pdag.arcs() if v in known.undirected[u]}
        for number in measured:
            left = self.graph.numbered_pairs(self.log.records[number].left_open, "left_open")
            claimed = directed.intersection(self._tested_by(number))
            claimed.difference_update(left, ((v, u) for u, v in left))
            shown[number] += claimed
            directed -= claimed
        # What was left open is credited to the last repeat.
        unclaimed = directed.intersection(self.evidence.graph.arcs(), self.evidence.probability)
        for number in reversed(measured):
            shown[number] += (claimed := unclaimed.intersection(self._tested_by(number)))
            unclaimed -= claimed
        known.learn_what_fits(arc for arcs in shown for arc in arcs)
        return shown, {measured[-1]: sorted(a for a in unclaimed if a[1] in known.undirected[a[0]])}

    def _tested_by(self, number: int) -> Iterator[Arc]:
        targets = self.targets[number]
        for u in set(targets).difference(self.failed[number]):
            for v in self.pdag.adjacent[u].difference(targets):
                yield from ((u, v), (v, u))

    def _as_recorded(self, number: int, step: Step, search: SearchState) -> Step:
        record = self.log.records[number]
        due = record.due or Due()
        return replace(
            step,
            date=record.recorded[:10],
            already_done=not record.entry or (step.already_done and not step.objective),
            rows=self.tables[number].rows if number in self.tables else 0,
            failed=self.graph.named(self.failed.get(number, ())),
            round=due.round if record.entry else 0,
            proved_best=due.proved_best and {*due.experiments[0]} == {*record.targets},
            withdrawn=number in self.withdrawn,
            disputed=search.named(self._disputed[number]),
        )

    @property
    def typed_arcs(self) -> list[Arc]:
        """The typed outcomes that are not disputed."""
        return [(u, v) for arcs in self._outcomes for u, v in arcs if v in self.pdag.children[u]]

    @cached_property
    def demonstrated(self) -> list[Arc]:
        """The arcs whose cause, targeted alone, moved their effect: as measured, or as typed."""
        found = set(self.evidence.demonstrated if self.evidence else ())
        for number, arcs in enumerate(self._outcomes):
            if not self.log.records[number].hits_unmeasured:
                found.update((u, v) for u, v in arcs if self.targets[number] == [u])
        return sorted(found.intersection(self.pdag.arcs()))

    @cached_property
    def inferred(self) -> list[Arc]:
        """The other arcs of the focus, or of the graph."""
        arcs = set(self.pdag.arcs()).difference(self.demonstrated)
        if (focus := self.log.instance.focus) is not None:
            pairs = self.graph.numbered_pairs(focus, "the focus")
            arcs &= {*pairs, *((v, u) for u, v in pairs)}
        return sorted(arcs)

    @property
    def undemonstrated(self) -> list[Arc]:
        """The arcs that a strict study has yet to demonstrate."""
        return self.inferred if self.log.instance.strict else []

    def questions(self, targets: Collection[int]) -> list[Arc]:
        """List the open edges that an experiment cuts, and the arcs that it is to demonstrate."""
        arcs = (arc for arc in self.undemonstrated if {*targets} == {arc[0]})
        return [*self.search.knowledge.questions(targets), *arcs]

    @property
    def lacks_baseline(self) -> bool:
        return self.measured is not None and not self.measured.has_baseline

    @cached_property
    def conflicts(self) -> tuple[Conflict, ...]:
        found = self.evidence.conflicts if self.evidence else ()
        if self.log.analysis.relearns:  # the graph is already the best fit to these samples
            found = tuple(filter(self._survives_learning, found))
        return (*self._disputes(), *found)

    @cached_property
    def has_common_cause(self) -> bool:
        """Whether one hidden factor would explain most links of a graph that the study learned."""
        if not (self.evidence and self.log.analysis.relearns):
            return False
        model = model_of(filled(self.evidence.batches))
        return has_common_cause(model, list(self.evidence.dag.arcs()))

    def _survives_learning(self, conflict: Conflict) -> bool:
        """Say whether a conflict is with any DAG, or with what the lab said, and not the fit."""
        (u, v), prior = map(self.graph.index.__getitem__, conflict.variables), self.prior
        if conflict.kind == "reversed":
            return (u, v) in self.typed_arcs or prior.forbids(v, u)
        return conflict.kind == "feedback" or (conflict.kind == "shifted" and prior.forbids(u, v))

    def _disputes(self) -> Iterator[Conflict]:
        """Yield each disputed outcome that no revised graph or later outcome has resolved."""
        for step, number in enumerate(self.steps, 1):
            for u, v in self._disputed[number]:
                is_joined, (pair,) = v in self.pdag.adjacent[u], self.search.named([(u, v)])
                if not is_joined or all((v, u) not in a for a in self._outcomes[number + 1 :]):
                    instead = text.arc(pair[::-1]) if is_joined else "no such edge"
                    reason = f"experiment {step} gave {text.arc(pair)}, but the study has {instead}"
                    yield Conflict("disputed", pair, reason)
