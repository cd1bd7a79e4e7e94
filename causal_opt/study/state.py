"""Where a study stands: all its records, judged afresh against its graph.

Typed outcomes are facts, unless they contradict the graph or an earlier one. The measurements of
all experiments are then weighed together, so a repeat adds to the evidence, and later rows can
reopen an edge. Last, each arc is credited to a step by replaying the records.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from causal_opt.adaptive.search_state import SearchState
from causal_opt.adaptive.step import Step
from causal_opt.core import text
from causal_opt.core.errors import InputError, collected_warnings, located
from causal_opt.data.logarithms import transformed
from causal_opt.data.measurements import Measurements
from causal_opt.data.read import joined
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.orientation import Orientation
from causal_opt.graphs.extension import closed
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.pdag import Arc
from causal_opt.study.file import Log


class Standing:
    def __init__(self, log: Log) -> None:
        self.log, self.graph = log, indexed(log.instance.graph)
        self.targets: list[list[int]] = []
        """Of each record."""
        self._outcomes: list[list[Arc]] = []
        with collected_warnings():  # they were given when the study began
            typed = closed(self.graph)
        self.experiments = [number for number, record in enumerate(log.records) if record.is_step]
        """The records that are steps."""
        self.withdrawn = {n for step, n in enumerate(self.experiments, 1) if step in log.withdrawn}
        self._tables: dict[int, list[Measurements]] = {}
        """For each record that began a table: its rows, and then each growth."""
        for number, record in enumerate(log.records):
            with located(f"record {number + 1}"):
                self.targets.append(self.graph.numbered(record.targets, "the targets"))
                outcomes = () if number in self.withdrawn else record.outcomes
                self._outcomes.append(self.graph.numbered_pairs(outcomes, "the outcome"))
                doubted = self.graph.numbered_pairs(record.disputed, "the outcome")
                typed.learn_what_fits(arc for arc in self._outcomes[-1] if arc not in doubted)
                self._file_rows(number)

        parts = {n: pieces for n, pieces in self._tables.items() if n not in self.withdrawn}
        self.held = list(parts)
        """The record of each condition of the measurements."""
        self.given = joined([_whole(pieces) for pieces in parts.values()]) if parts else None
        """The measurements that are not withdrawn, as they were given."""
        self.measured = transformed(self.given, log.analysis.transform) if self.given else None
        """The same, as they are judged."""
        self.evidence = (
            Orientation(typed, self.measured, log.analysis.confidence) if self.measured else None
        )
        self.pdag = self.evidence.graph.induced(range(typed.size)) if self.evidence else typed
        self._disputed = [self.pdag.learn_what_fits(arcs) for arcs in self._outcomes]
        failed = self.evidence.failed if self.evidence else {}
        self.failed = {number: failed.get(place, ()) for place, number in enumerate(parts)}
        """For each record with measurements, the targets that are not seen to move."""
        unmeasured = self.evidence.unmeasured if self.evidence else {}
        self.unmoved = {
            number: [v for v in self.failed[number] if v not in unmeasured.get(place, ())]
            for place, number in enumerate(parts)
        }
        """Those of them that were measured often enough to say so."""

    def _file_rows(self, number: int) -> None:
        record = self.log.records[number]
        first = number if record.extends is None else record.extends
        if record.extends is not None and not (
            first in self._tables and {*self.targets[first]} == {*self.targets[number]}
        ):
            raise InputError("it extends no earlier table with the same targets")
        if rows := record.measurements:
            name = f"record {first + 1} {rows.condition}".strip()
            piece = rows.unpacked(self.graph.labels, name, self.targets[number])
            self._tables.setdefault(first, []).append(piece)

    def replayed(self, *, with_policy: bool = False) -> SearchState:
        """With the policy, each step is first proposed, which restores the policy's state."""
        state = SearchState(self.log.instance, self.log.method)
        shown, inferred = self._credits()
        for number in self.experiments:
            if with_policy:
                state.proposal()
            with located(f"record {number + 1}"):
                step = state.observe(
                    self.targets[number],
                    state.named(shown[number]),
                    inferred.get(number, ()),
                    self.log.records[number].paid,
                )
            state.steps[-1] = self._as_recorded(number, step, state)
        return state

    @cached_property
    def state(self) -> SearchState:
        """To read. To change one, take a new one from `replayed`."""
        return self.replayed()

    def _credits(self) -> tuple[list[list[Arc]], dict[int, list[Arc]]]:
        """The arcs that each record showed; and those that no record cut, by the last measured."""
        shown = [
            [arc for arc in arcs if arc not in disputed]
            for arcs, disputed in zip(self._outcomes, self._disputed, strict=True)
        ]
        measured = [number for number in self.failed if self.targets[number]]
        if not self.evidence or not measured:
            return shown, {}
        unclaimed = {arc for arc in self.evidence.graph.arcs() if arc in self.evidence.probability}
        # What an experiment left open at the time is credited to the repeat that settled it.
        for is_first_pass, numbers in ((True, measured), (False, measured[::-1])):
            for number in numbers:
                claimed = unclaimed.intersection(self._tested_by(number))
                if is_first_pass:
                    claimed.difference_update(self._left_open_by(number))
                shown[number] += claimed
                unclaimed -= claimed
        with collected_warnings():
            known = closed(self.graph)
        known.learn_what_fits(arc for arcs in shown for arc in arcs)
        return shown, {measured[-1]: sorted(a for a in unclaimed if a[1] in known.undirected[a[0]])}

    def _tested_by(self, number: int) -> Iterator[Arc]:
        targets = self.targets[number]
        for u in set(targets).difference(self.failed[number]):
            for v in self.pdag.adjacent[u].difference(targets):
                yield from ((u, v), (v, u))

    def _left_open_by(self, number: int) -> list[Arc]:
        edges = self.graph.numbered_pairs(self.log.records[number].left_open, "left_open")
        return [*edges, *((v, u) for u, v in edges)]

    def _as_recorded(self, number: int, step: Step, state: SearchState) -> Step:
        record = self.log.records[number]
        return replace(
            step,
            date=record.recorded[:10],
            already_done=not record.entry or (step.already_done and not step.objective),
            rows=sum(piece.rows for piece in self._tables.get(number, ())),
            failed=self.graph.named(self.failed.get(number, ())),
            round=record.due.round if record.due and record.entry else 0,
            proved_best=bool(
                record.due
                and record.due.proved_best
                and {*record.due.experiments[0]} == {*record.targets}
            ),
            withdrawn=number in self.withdrawn,
            disputed=state.named(self._disputed[number]),
        )

    @property
    def lacks_baseline(self) -> bool:
        return self.measured is not None and not self.measured.has_baseline

    @cached_property
    def conflicts(self) -> tuple[Conflict, ...]:
        return (*self._disputes(), *(self.evidence.conflicts if self.evidence else ()))

    def _disputes(self) -> Iterator[Conflict]:
        """A dispute ends when the graph gives way, or when a later outcome sides with it."""
        for step, number in enumerate(self.experiments, 1):
            for u, v in self._disputed[number]:
                is_joined, (pair,) = v in self.pdag.adjacent[u], self.state.named([(u, v)])
                if not is_joined or all((v, u) not in a for a in self._outcomes[number + 1 :]):
                    instead = text.arc(pair[::-1]) if is_joined else "no such edge"
                    reason = f"experiment {step} gave {text.arc(pair)}, but the study has {instead}"
                    yield Conflict("disputed", pair, reason)


def _whole(pieces: list[Measurements]) -> Measurements:
    """A table and its growths, as one condition."""
    if len(pieces) == 1:
        return pieces[0]
    table = joined(pieces)
    return replace(table, conditions=(replace(table.conditions[0], values=table.stacked()),))
