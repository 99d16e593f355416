"""End a run on Ctrl-C, with its jobs here and on a cluster."""

import asyncio
import signal
import time
from contextlib import suppress

import psutil
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from smartsim.cli.logger import LogHandler

_cancel = RemoteExecutor.cancel


def listen() -> list[bool]:
    """Snakemake would wait for its running jobs, and then report an ordinary failure."""
    interrupted: list[bool] = []

    def stop(*_: object) -> None:
        interrupted.append(True)
        LogHandler.silenced = True
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.terminate()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, stop)
    RemoteExecutor.sleep = _sleep_lightly
    RemoteExecutor.cancel = _cancel_all
    return interrupted


async def _sleep_lightly(executor: RemoteExecutor) -> None:
    """Snakemake sleeps out the time between status checks, up to three minutes, before it ends."""
    end = time.monotonic() + executor.next_seconds_between_status_checks
    while executor.wait and time.monotonic() < end:
        await asyncio.sleep(0.1)


def _cancel_all(executor: RemoteExecutor) -> None:
    """Jobs that are being submitted or checked are on the list only once the executor has ended."""
    _cancel(executor)
    executor.cancel_jobs(executor.active_jobs)
