"""The statistical models: one module for each kind of variable.

The rest of the package asks `model_of` for a `Model`, and never tests the kind itself.
"""

from causal_opt.data.measurements import Measurements
from causal_opt.models.base import Model, Score
from causal_opt.models.categorical import CategoricalModel
from causal_opt.models.gaussian import GaussianModel

__all__ = ["Model", "Score", "model_of"]

_MODELS: dict[str, type[Model]] = {
    "continuous": GaussianModel,
    "categorical": CategoricalModel,
}


def model_of(data: Measurements) -> Model:
    """Return the model for this kind of measurements. It computes nothing until it is asked."""
    return _MODELS[data.kind](data)
