"""Settings given beside an instance file, with every variable spelled as text."""

from dataclasses import dataclass

from causal_opt.core.checks import non_negative, whole_number
from causal_opt.core.errors import located
from causal_opt.core.option_names import option
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import label_named, labels_by_text, labels_listed
from causal_opt.instance.instance import UNSET, Instance, Unset
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.lab.costs import read_costs
from causal_opt.io.lab.settings import configured


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """Prices and limits replace the file's. `forbid` and `done` add to the file's."""

    costs: LoadedFile | None = None
    default_cost: float | None = None
    k: int | Unset | None = UNSET
    alpha: float | None = None
    beta: float | None = None
    forbid: tuple[str, ...] = ()
    """Each is a name, or names with commas between."""
    done: tuple[tuple[str, ...], ...] = ()
    focus: tuple[str | tuple[str, ...] | LoadedFile, ...] = ()
    budget: float | None = None
    rounds: int | None = None

    def __post_init__(self) -> None:
        for name in ("default_cost", "alpha", "beta", "budget"):
            if (value := vars(self)[name]) is not None:
                vars(self)[name] = non_negative(
                    name.replace("default_", "the default "),
                    value,
                    may_be_infinite=name in ("default_cost", "budget"),
                )
        if self.rounds is not None:
            vars(self)["rounds"] = whole_number("rounds", self.rounds, least=1)
        if self.k is not None and self.k is not UNSET:
            vars(self)["k"] = whole_number("k", self.k, least=1)

    def applied_to(self, instance: Instance) -> Instance:
        graph = instance.graph
        costs = None if self.costs is None else read_costs(self.costs, graph)
        labels = labels_by_text(graph) if self.forbid or self.done or self.focus else {}

        def named(keyword: str, lists: tuple[str, ...]) -> list[Label]:
            with located(option(keyword)):
                return [label for names in lists for label in labels_listed(names, labels)]

        forbid, done = named("forbidden", self.forbid), [named("done", its) for its in self.done]
        return configured(
            instance,
            costs=costs,
            default_cost=self.default_cost,
            k=self.k,
            alpha=self.alpha,
            beta=self.beta,
            forbidden=[*instance.forbidden, *forbid] if forbid else None,
            done=[*instance.done, *done] if done else None,
            focus=[
                tuple(label_named(name, labels) for name in item)
                if isinstance(item, tuple)
                else item
                for item in self.focus
            ]
            or None,
            budget=self.budget,
            rounds=self.rounds,
        )
