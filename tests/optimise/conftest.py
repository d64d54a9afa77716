import pytest

from bddsyn.flow.programs import technology_of
from bddsyn.technology.targets import resolve

pytest.register_assert_rewrite("tests.optimise.model")


@pytest.fixture(scope="session", params=["act1", "lut4", "xaig", "library"])
def technology(request, library):
    return technology_of(resolve(library if request.param == "library" else request.param))
