"""A study file or a command's options: parsed once, checked, and resolved into the four nouns."""
