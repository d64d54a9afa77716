import pytest

from tests.timing.designs import library_text


@pytest.fixture(scope="session")
def registers(tmp_path_factory):
    """The path of the example library, with latches, a clock gate, a macro and a wire load."""
    path = tmp_path_factory.mktemp("library") / "registers.lib"
    path.write_text(library_text())
    return path
