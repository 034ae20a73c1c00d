from pathlib import Path

import pytest

from surge.report import write_report
from tests.report import systems


@pytest.fixture(scope="session")
def study_page(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The report of the awkward study, in a folder that is alone in its parent."""
    return write_report(systems.awkward_study(), tmp_path_factory.mktemp("study") / "out")
