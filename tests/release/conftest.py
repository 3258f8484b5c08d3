import shutil

import pytest

from tests.cases import SAMPLES


@pytest.fixture
def saved(tmp_path):
    """A copy of the files that version 0.1 saved."""
    return shutil.copytree(SAMPLES / "saved-by-0.1", tmp_path, dirs_exist_ok=True)
