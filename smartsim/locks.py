"""Tell a live run from a dead one.

Snakemake's lock is a file that outlives a killed run. A run also holds a lock of the operating
system's, which dies with it; if that one is free, Snakemake's is stale.
"""

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from smartsim.errors import InputError


def acquire(folder: Path) -> BaseFileLock:
    """Claim a study's folder until the lock is released or the process ends.

    A process may claim it again, as the workflow does under `smartsim run`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock", thread_local=False, is_singleton=True)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}; wait for it to end, or stop it"
        ) from None
    return lock


def clear_stale(workdir: Path, folder: str) -> None:
    """Remove Snakemake's locks on this study, and no others. Call it holding `acquire`."""
    for file in (workdir / ".snakemake" / "locks").glob("*.lock"):
        names = file.read_text(encoding="utf-8", errors="replace").splitlines()
        if any(name.startswith(f"{folder}/") for name in names):
            file.unlink(missing_ok=True)
