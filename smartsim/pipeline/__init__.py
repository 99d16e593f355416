"""What the Snakefile and `smartsim run` call: a study's files, its jobs and its lock."""
