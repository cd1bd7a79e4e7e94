import numpy as np
import pytest

from causal_opt.data.measurements import Condition
from causal_opt.study.overlap import overlap

OLD, NEW = np.random.default_rng(0).normal(size=(2, 40, 4))
OLD[3, 1], OLD[:, 0] = np.nan, 0


def unseen_rows(rows, earlier, are_numbers):
    held = {number: Condition("", (0,), old) for number, old in enumerate(earlier)}
    return overlap(Condition("", (0,), rows), held, are_numbers=are_numbers)[0]


@pytest.mark.parametrize(
    ("rows", "unseen"),
    [
        (OLD[1:], 0),
        (np.delete(OLD, 7, axis=0)[::-1], 0),
        (OLD.round(2), 0),
        (np.vstack((NEW[:5], OLD)), 5),
        (np.vstack((OLD.round(3), NEW[:5])), 5),
        (NEW, 40),
    ],
)
def test_recorded_numbers_are_known_again(rows, unseen):
    np.testing.assert_array_equal(unseen_rows(rows, [NEW + 1, OLD], are_numbers=True), NEW[:unseen])


@pytest.mark.parametrize("columns", [1, 2, 3, 4])
@pytest.mark.parametrize("rows", [5, 30, 300])
def test_coarse_numbers_may_coincide(columns, rows):
    rng = np.random.default_rng(columns)
    for scale in (1, 3, 10):
        old, new = (rng.normal(0, scale, (n, columns)).round() for n in (300, rows))
        assert len(unseen_rows(new, [old], are_numbers=True)) == rows
