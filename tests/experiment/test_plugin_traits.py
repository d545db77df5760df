"""A plug-in's parameter may share its name with an attribute that describes the class."""

import pytest

from socbench import PenaltyFunction, Solver
from socbench.errors import InputError
from tests.experiment.test_plugin_names import planned


@pytest.mark.parametrize("field", ["default_function: str = 'fb'", "default_function: str"])
def test_default_function_is_refused_as_a_parameter(field):
    with pytest.raises(InputError, match="`default_function` cannot be a parameter"):
        planned("Solver", field)


def test_an_annotated_default_function_fixes_the_kind():
    class Mine(Solver):
        default_function: type = PenaltyFunction

    class Child(Mine):
        pass

    assert Mine.function_kinds() == Child.function_kinds() == ("penalty",)
