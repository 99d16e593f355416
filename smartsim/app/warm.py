"""Imported once by the process of which the workers are copies: it answers the opening example."""

import gc
import signal
from pathlib import Path
from tempfile import TemporaryDirectory

signal.signal(signal.SIGINT, signal.SIG_IGN)  # it ends with the server

from smartsim.app import answers, request, studies, upload  # noqa: E402, F401

with TemporaryDirectory() as folder:
    asked = request.read(studies.form_of(studies.STARTS[studies.OPENING]))
    answers.exact(lambda _: None, Path(folder), asked)
gc.freeze()  # or each worker would copy all memory just to look for garbage
