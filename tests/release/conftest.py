import shutil

import pytest

from tests.cases import SAMPLES


@pytest.fixture
def version():
    return "0.1"


@pytest.fixture
def saved(tmp_path, version):
    """A copy of the files that a version saved."""
    return shutil.copytree(SAMPLES / f"saved-by-{version}", tmp_path, dirs_exist_ok=True)
