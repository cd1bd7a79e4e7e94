"""The statistical models: one module for each kind of variable.

The rest of the package asks `model_of` for a `Model`, and never tests the kind itself.
"""

from pkgutil import resolve_name

from causal_opt.data.measurements import Measurements
from causal_opt.models.base import Model, Score

__all__ = ["Model", "Score", "model_of"]

# By name, so that a command that reads no measurements loads no model.
_MODELS = {
    "continuous": "causal_opt.models.gaussian:GaussianModel",
    "categorical": "causal_opt.models.categorical:CategoricalModel",
    "mixed": "causal_opt.models.mixed:MixedModel",
}


def model_of(data: Measurements) -> Model:
    """Return the model for this kind of measurements. It computes nothing until it is asked."""
    model: Model = resolve_name(_MODELS[data.kind])(data)
    return model
