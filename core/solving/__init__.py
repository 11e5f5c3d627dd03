"""A search or a whole system, prepared once and then run on the engine."""
