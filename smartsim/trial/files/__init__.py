"""Data files, read cell for cell into columns. Nothing here knows what a trial is."""
