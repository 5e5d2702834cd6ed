"""What `auto` takes. `validation/auto.py` turns it into a recipe for another method."""

from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Shape, Traits
from krylov_pls.methods.pls import PLS


class Auto(PLS):
    traits = Traits(targets="one", takes_sparse=True)

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return shape.n_samples * shape.n_variables
