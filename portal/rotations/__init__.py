"""Vehicle rotations."""
