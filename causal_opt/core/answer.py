"""The base class of all results. A result keeps the problem that it answers, to draw its page."""

from dataclasses import InitVar, dataclass
from functools import singledispatch
from typing import TYPE_CHECKING, Generic, TypeVar

from causal_opt.core.errors import InputError

if TYPE_CHECKING:
    import pandas

Question = TypeVar("Question")


@dataclass(frozen=True, kw_only=True)
class Answer(Generic[Question]):
    """A result. `_question` is not a field, so `asdict`, `==` and JSON leave it out."""

    _question: InitVar[Question | None] = None

    def __post_init__(self, _question: Question | None) -> None:
        vars(self)["_question"] = _question

    def to_frame(self) -> "pandas.DataFrame":
        """Return the result's main table as a pandas frame. docs/python.md lists the columns."""
        try:
            import pandas
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError("to_frame needs pandas: pip install pandas") from error
        return pandas.DataFrame(main_table(self))

    def _repr_html_(self) -> str | None:
        return None if vars(self).get("_question") is None else notebook_html(self)


def question_of(answer: Answer[Question]) -> Question:
    """Return the problem that a result answers."""
    question: Question | None = vars(answer).get("_question")
    if question is None:
        raise InputError(f"this {type(answer).__name__} was built by hand, and has no graph")
    return question


@singledispatch
def notebook_html(result: object) -> str | None:
    """Render a result for a notebook. `reporting` registers this, since `core` cannot import it."""
    return None


@singledispatch
def main_table(result: object) -> dict[str, list[object]]:
    """Give a result's main table, column by column. `reporting.frames` registers each type."""
    raise TypeError(f"a {type(result).__name__} has no table")
