"""All that only the paper's study knows: Tables 1-5, its figures and the reproduction."""
