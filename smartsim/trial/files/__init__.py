"""Data files, read cell for cell into columns, or written. Nothing here knows what a trial is."""
