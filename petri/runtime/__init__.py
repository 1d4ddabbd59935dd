"""Live execution: Python actions, percepts and the journal."""
