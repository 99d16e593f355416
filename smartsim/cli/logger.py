"""A logger plugin for Snakemake that shows a run's progress and its errors, and nothing else."""

import logging
import sys
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from smartsim.progress import Progress

NAME = "smartsim"
# Their times relative to that of a short simulation, for the estimate of the time left.
WEIGHTS = {"crosscheck": 12, "summarize": 8, "tables": 4, "figure": 4, "html": 4}
# Snakemake's own accounts of a failure that the job's log has already explained.
ECHOES = (
    "RuleException",
    "Exiting because",
    "At least one job",
    "WorkflowError:\nAt least one job",
)


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False
    silenced = False  # after Ctrl-C, jobs fail because they were told to
    log = ""  # where Snakemake's full log is

    def __post_init__(self) -> None:
        self.progress = Progress("Running", 0, "steps")
        self.rules: dict[int, str] = {}
        self.shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        fields: dict[str, Any] = vars(record)
        event, text = fields.get("event"), record.getMessage()
        if event == LogEvent.RUN_INFO:
            counts = {rule: count for rule, count in fields["stats"].items() if rule != "total"}
            total = sum(WEIGHTS.get(rule, 1) * count for rule, count in counts.items())
            self.progress = Progress("Running", total, "steps", delay=1)
        elif event == LogEvent.JOB_INFO:
            self.rules[fields["jobid"]] = fields["rule_name"]
        elif event == LogEvent.JOB_FINISHED:
            self.progress.advance(WEIGHTS.get(self.rules.get(fields["job_id"], ""), 1))
        elif text.startswith("Complete log"):
            LogHandler.log = text.partition(": ")[2]
        elif self.silenced:
            return
        elif event == LogEvent.JOB_ERROR:
            self._failed(fields)
        elif event == LogEvent.GROUP_ERROR:
            for job in fields["job_error_info"]:
                self._failed(job | {"aux_logs": fields.get("aux_logs", [])})
        elif text.startswith("Nothing to be done"):
            self._say("Nothing to be done: the results are up to date.")
        elif record.levelno >= logging.WARNING and text != "None" and not text.startswith(ECHOES):
            self._say(text)

    def _failed(self, job: dict[str, Any]) -> None:
        """Its own message; or, if it died without one, what the executor knows."""
        log = Path(job["log"][0].split(" (check log")[0]) if job["log"] else None
        own = log.read_text(encoding="utf-8").strip() if log and log.is_file() else ""
        if " finished in " not in own:  # as some in a failed group have
            others = [job.get("rule_msg"), *job.get("aux_logs", [])]
            self._say(f"smartsim: {own or f'the job for {log} stopped without a message.'}")
            if not own:
                self._say("\n".join(map(str, filter(None, others))))

    def _say(self, text: str) -> None:
        if text and text not in self.shown and len(self.shown) < 20:
            self.shown.add(text)
            self.progress.close()
            print(text, file=sys.stderr)

    def close(self) -> None:
        self.progress.close()
        super().close()
