"""Write the resolved study, which the Snakefile hands over as text."""

import sys
from pathlib import Path

job = globals()["snakemake"]
sys.path.insert(0, str(Path(job.scriptdir).parent))  # see job.py

from smartsim.files import write_text  # noqa: E402

write_text(Path(job.output.study), job.params.text)
write_text(Path(job.log[0]), f"wrote {job.output.study}\n")
