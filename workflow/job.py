"""The entry point of every job."""

import sys
from pathlib import Path

# As in the Snakefile, a clone's own package comes before an installed one.
sys.path[0] = str(Path(__file__).resolve().parents[1])

from smartsim.jobs import main  # noqa: E402

sys.exit(main(sys.argv[1:]))
