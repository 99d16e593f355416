"""Sample size and power for one scenario, answered at once rather than by the workflow."""
