"""The railway and its optimisation. Nothing here imports Django."""
