"""A study's stored results: replicates, their summaries, and the check against statsmodels."""
