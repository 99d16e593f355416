"""Running a small study through Snakemake, and looking at what it leaves."""

import subprocess
import time

from helpers import ENVIRONMENT

OUT = "results/small"
RUN = ("smartsim", "run", "study.yaml", "--cores", "2")
SNAKEMAKE = ("snakemake", "--cores", "2", "--configfile", "study.yaml")
POWER = f"{OUT}/power.parquet"


def outputs(folder, stamp=lambda path: path.stat().st_mtime_ns):
    files = {path.relative_to(folder / OUT): path for path in (folder / OUT).rglob("*.*")}
    return {
        str(name): stamp(path)
        for name, path in files.items()
        if name.suffix != ".log" and not any(part[0] == "." for part in name.parts)
    }


def contents(folder):
    return outputs(folder, lambda path: path.read_bytes())


def start(folder, awaited, command=RUN):
    """A command in a process group of its own, once it has made the awaited file."""
    with (folder / "run.log").open("w") as log:
        process = subprocess.Popen(
            command, cwd=folder, env=ENVIRONMENT, stdout=log, stderr=log, start_new_session=True
        )
    deadline = time.monotonic() + 300
    while not any(folder.glob(awaited)):
        assert process.poll() is None, (folder / "run.log").read_text()
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return process
