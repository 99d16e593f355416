# Slurm, through Snakemake's executor plugin. Memory and time are in the rules.
# Account and partition are the site's: docs/running.md shows how to give them.
executor: slurm
jobs: 100 # submissions at a time
cores: 2 # per submission; without this, a pack asks for one CPU for each of its jobs
group-components: [short=16] # short simulations share a submission
latency-wait: 60 # seconds for a shared file system to show a job's output
slurm-init-seconds-before-status-checks: 15 # most jobs are over by then
show-failed-logs: true # a job's own message is in its log
