"""From a scenario or a data file to fitted replicates, with numpy alone.

Every simulation job imports this package, and any change to it reruns them all.
"""
