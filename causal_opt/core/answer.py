"""What every result has in common: it knows its question, and so can show itself."""

from dataclasses import InitVar, dataclass
from functools import singledispatch
from typing import Generic, TypeVar

from causal_opt.core.errors import InputError

Question = TypeVar("Question")


@dataclass(frozen=True, kw_only=True)
class Answer(Generic[Question]):
    """The question is no field, so that `asdict`, `==` and JSON see the answer alone."""

    _question: InitVar[Question | None] = None

    def __post_init__(self, _question: Question | None) -> None:
        vars(self)["_question"] = _question

    def _repr_html_(self) -> str | None:
        return None if vars(self).get("_question") is None else notebook_html(self)


def question_of(answer: Answer[Question]) -> Question:
    question: Question | None = vars(answer).get("_question")
    if question is None:
        raise InputError(f"this {type(answer).__name__} was built by hand, and has no graph")
    return question


@singledispatch
def notebook_html(result: object) -> str | None:
    """The reporting layer registers how, since this one must not import it."""
    return None
