"""The public functions, each a thin user of the engine."""
