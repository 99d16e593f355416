"""The `smartsim` command: a thin caller of the public functions."""
