"""Formats, and no statistics: tables in each format, figure style, words and diagrams."""
