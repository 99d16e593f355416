"""What one visitor may ask of the server. docs/app.md states them."""

ARMS, OPTIONS = 8, 6
FOLLOWUPS = 7
REPLICATES = 100_000
CHARACTERS = 200  # in a field
UPLOAD_BYTES = 100_000
SIMULATIONS, ANSWERS = 2, 6  # at a time, over all visitors
SIMULATION_SECONDS, ANSWER_SECONDS = 300, 60
