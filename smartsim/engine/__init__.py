"""The four nouns (design, scenario, hypothesis, model), the draws and the GEE, in NumPy alone.

Every simulation job imports this package, and any change to it reruns them all.
"""
