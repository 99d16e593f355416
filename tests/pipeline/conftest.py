import shutil

import pytest
from helpers import clone, shell, small_study, write_study
from pipeline.runs import SNAKEMAKE


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    folder = clone(tmp_path_factory.mktemp("finished"))
    write_study(folder / "study.yaml", small_study())
    shell(*SNAKEMAKE, cwd=folder)
    return folder


@pytest.fixture
def work(finished, tmp_path):
    """A copy of the finished run, in a folder whose name would upset a careless shell command."""
    return shutil.copytree(finished, tmp_path / "my trial's copy")
