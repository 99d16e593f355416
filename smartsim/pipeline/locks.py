"""Tell a live run from a dead one.

Snakemake's lock is a file that outlives a killed run. A run also holds a lock of the operating
system's, which dies with it; if that one is free, Snakemake's is stale.
"""

from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from smartsim.errors import InputError


@cache  # keeps the lock alive, and lets the workflow claim it again under `smartsim run`
def _lock(path: Path) -> BaseFileLock:
    return FileLock(path, thread_local=False)


def acquire(folder: Path) -> None:
    """Claim a study's folder until the process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        _lock(folder.resolve() / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}; wait for it to end, or stop it"
        ) from None


def clear_stale(workdir: Path, folder: str) -> None:
    """Remove Snakemake's locks on this study, and no others. Call `acquire` first."""
    for file in (workdir / ".snakemake" / "locks").glob("*.lock"):
        names = file.read_text(encoding="utf-8", errors="replace").splitlines()
        if any(name.startswith(f"{folder}/") for name in names):
            file.unlink(missing_ok=True)
