"""What follows by calculation: exact values, formulas, tests, the solver, curves and measures."""
