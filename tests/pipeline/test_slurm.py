"""Runs on a real Slurm of one node."""

import os
import shutil
import signal

import pytest
from helpers import ENVIRONMENT, shell, small_study, write_study
from pipeline.runs import OUT, RUN, contents, start

pytestmark = [
    pytest.mark.skipif(
        not os.environ.get("SMARTSIM_TEST_SLURM"),
        reason="needs the cluster of `.ci/with-slurm make test`; a site's Slurm is never used",
    ),
    pytest.mark.xdist_group("slurm"),
]
LONG_RUN = (
    *(*RUN[:3], "--profile", "slurm", "--slurm-status-command", "squeue"),
    *("--config", "replicates=1e7", "chunk_size=1e7"),
)


def test_slurm_gives_the_same_files_in_few_submissions(finished, tmp_path):
    write_study(tmp_path / "study.yaml", small_study(seed=1))
    options = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"]
    options += ["--seconds-between-status-checks", "2", "--verbose", "--config", "seed=2024"]
    log = shell(
        "timeout", "-k", "10", "800", *RUN[:3], "--profile", "slurm", *options, cwd=tmp_path
    )
    assert log.stdout.count("has been submitted") == 1 + 3 + 5  # the cells go as one
    assert contents(tmp_path) == contents(finished)


def assert_ctrl_c_cancels(process, folder):
    def queued():
        return shell("squeue", "--noheader", "--states", "PENDING,RUNNING", cwd=folder).stdout

    assert queued()
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(120) == 130
    assert not queued()
    assert "Traceback" not in (folder / "run.log").read_text()


def test_ctrl_c_does_not_wait_for_the_next_status_check(tmp_path):
    write_study(tmp_path / "study.yaml", small_study())
    command = (*LONG_RUN, "--slurm-init-seconds-before-status-checks", "600")
    assert_ctrl_c_cancels(start(tmp_path, f"{OUT}/cells/*/*/*/.*.partial", command), tmp_path)


def test_ctrl_c_during_a_status_check_cancels_the_jobs(tmp_path):
    write_study(tmp_path / "study.yaml", small_study())
    hangs_once = f"""#!/bin/sh
    case "$*" in *--name*) [ -e asked ] || {{ touch asked; sleep 600; }} ;; esac
    exec {shutil.which("squeue")} "$@"
    """
    (tmp_path / "squeue").write_text(hangs_once)
    (tmp_path / "squeue").chmod(0o755)
    command = ("env", f"PATH={tmp_path}:{ENVIRONMENT['PATH']}", *LONG_RUN)
    command += ("--slurm-init-seconds-before-status-checks", "2")
    assert_ctrl_c_cancels(start(tmp_path, "asked", command), tmp_path)
