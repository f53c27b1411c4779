"""The real datasets that covdash can download."""

from covdash.data.recipes.belgium import BELGIUM_2020
from covdash.data.recipes.germany import GERMANY_2020, GERMANY_LATEST

RECIPES = {recipe.name: recipe for recipe in (GERMANY_2020, BELGIUM_2020, GERMANY_LATEST)}
