"""All that only the study of the open questions knows: its tables, figures and answers."""
