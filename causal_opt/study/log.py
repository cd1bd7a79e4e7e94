"""A study's history: its settings, its records and its revisions. All else is derived from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from causal_opt.adaptive.search_state import Method
from causal_opt.core.errors import InputError, require_choice
from causal_opt.data.options import ReadOptions
from causal_opt.data.transforms import TRANSFORMS
from causal_opt.evidence.options import (
    DEFAULT_CONFIDENCE,
    DEFAULT_STRENGTH,
    checked_confidence,
    checked_strength,
)
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.planning.result import Experiments
from causal_opt.study.stored_rows import StoredRows

REMEMBERED = (
    *("missing", "control", "target_column", "condition_column", "sample_column", "layer"),
    "targets_from",
)


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Due:
    """The experiments to run next, stored so that no upgrade or time-out changes work under way."""

    experiments: Experiments = ()
    """One experiment; or with rounds, those of the current round that are not yet recorded."""
    round: int = 0
    """The number of the current round, or of the last if none is under way. 0 without rounds."""
    proved_best: bool = False
    reagents: tuple[tuple[str, ...], ...] = ()
    """Those of each experiment, if there is a menu."""

    def only(self, experiments: Experiments) -> "Due":
        """Keep these of the experiments, with their reagents."""
        pairs = zip(self.experiments, self.reagents, strict=False)
        reagents = tuple(names for targets, names in pairs if targets in experiments)
        return replace(self, experiments=experiments, reagents=reagents)


@dataclass(frozen=True)
class Display:
    """How the study's pages are labelled."""

    title: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, str | None):
                raise InputError(f"the {name} must be text, not {value!r}")


@dataclass(frozen=True)
class Analysis:
    """How measurements are judged."""

    confidence: float = DEFAULT_CONFIDENCE
    strength: float = DEFAULT_STRENGTH
    transform: str | None = None
    relearns: bool = False
    """Whether the graph was learned from them, and so is learned again when they change."""
    covariates: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """Those `REMEMBERED` options with which the first table was read: the later ones' defaults."""

    def __post_init__(self) -> None:
        if self.transform is not None:
            require_choice("transform", self.transform, TRANSFORMS)
        confidence, strength = checked_confidence(self.confidence), checked_strength(self.strength)
        titles: object = self.covariates
        if not isinstance(titles, list | tuple) or not all(isinstance(t, str) for t in titles):
            raise InputError("covariates must be a list of column titles")
        if not isinstance(self.reading, Mapping) or not {*self.reading} <= {*REMEMBERED}:
            raise InputError(f"reading must be an object with some of {', '.join(REMEMBERED)}")
        vars(self).update(reading=ReadOptions(**self.reading).keywords())
        vars(self).update(confidence=confidence, strength=strength, covariates=tuple(titles))

    def reading_with(self, options: ReadOptions) -> "Analysis":
        """Adopt the options of the first table, except `names`: later files may have any name."""
        given = options.keywords().items()
        kept = {k: v for k, v in given if k in REMEMBERED and (k, v) != ("targets_from", "names")}
        return replace(
            self,
            transform=options.transform or self.transform,
            covariates=tuple(options.covariates) or self.covariates,
            reading={**self.reading, **kept},
        )


@dataclass(frozen=True)
class Record:
    """The result of one experiment, or with no targets, baseline samples."""

    targets: tuple[Label, ...] = ()
    outcomes: tuple[Pair, ...] = ()
    recorded: str = ""
    """The time, in ISO 8601."""
    entry: int = 0
    """Shared by the records of one call, which are undone together. 0 for the initial data."""
    disputed: tuple[Pair, ...] = ()
    """The outcomes that were kept although they contradicted what was known."""
    left_open: tuple[Pair, ...] = ()
    """The edges that its measurements tested but, at the time, did not orient."""
    paid: tuple[float, float] | None = None
    """The cost of its targets, and its total cost. None in version 1, whose costs were fixed."""
    due: Due | None = None
    """What was due before it, for `undo`."""
    measurements: StoredRows | None = None
    extends: int | None = None
    """The index of the earlier record whose table these rows continue."""
    analysis: Analysis | None = None
    """If it set the transform or the covariates, the analysis before it, for `undo`."""
    reagents: tuple[str, ...] = ()
    hits_unmeasured: bool = False
    """Whether those reagents also had a target that is not a variable."""

    @property
    def is_step(self) -> bool:
        return bool(self.targets) and self.extends is None


@dataclass(frozen=True)
class Revision:
    """A change of settings or graph. It holds the parts of the log that it replaced.

    When a study relearns its graph, the revision shares the `entry` of the records that caused it.
    """

    recorded: str
    entry: int
    changes: tuple[str, ...]
    instance: Instance
    due: Due
    withdrawn: tuple[int, ...] = ()
    """The steps whose outcomes and measurements it set aside."""
    analysis: Analysis | None = None
    """None in version 2, where it could not change."""
    display: Display | None = None


@dataclass(frozen=True, eq=False)
class Log:
    instance: Instance
    method: Method
    analysis: Analysis
    records: tuple[Record, ...] = ()
    revisions: tuple[Revision, ...] = ()
    undone: tuple[Record | Revision, ...] = ()
    """Kept so that a mistaken undo loses nothing. A revision here holds its own settings."""
    due: Due = field(default_factory=Due)
    display: Display = field(default_factory=Display)

    @property
    def withdrawn(self) -> set[int]:
        return {step for revision in self.revisions for step in revision.withdrawn}

    @property
    def last_entry(self) -> int:
        return max([0, *(r.entry for r in self.records), *(r.entry for r in self.revisions)])

    def undo(self) -> "Log":
        """Return the log without its last entry, which must exist."""
        records = tuple(record for record in self.records if record.entry != self.last_entry)
        log, taken = replace(self, records=records), self.records[len(records) :]
        undone: tuple[Record | Revision, ...] = taken
        analysis = taken[0].analysis if taken else None
        if self.revisions and (last := self.revisions[-1]).entry == self.last_entry:
            own = replace(last, instance=self.instance, due=self.due, analysis=self.analysis)
            own = replace(own, display=self.display)
            log = replace(log, instance=last.instance, revisions=self.revisions[:-1])
            log = replace(log, display=last.display or self.display)
            undone, analysis = (*taken, own), analysis or last.analysis
        return replace(log, analysis=analysis or self.analysis, undone=(*self.undone, *undone))
