import warnings

import pytest

from percmetric import PercmetricWarning


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def told():
    """Call a function, and give its result with the text of our warnings."""

    def call(function, *arguments, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PercmetricWarning)
            result = function(*arguments, **options)
        return result, "\n".join(str(each.message) for each in caught)

    return call
