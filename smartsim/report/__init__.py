"""Any study's tables, figures and page."""
