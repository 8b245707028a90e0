"""Vehicle rotations, after Borndörfer, Grimm, Schlechte and Reuther."""
