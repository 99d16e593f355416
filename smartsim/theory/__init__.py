"""What follows from a scenario by calculation: population values, formulas and coefficients."""
