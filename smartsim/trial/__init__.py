"""From a trial's own data file to its analysis."""
