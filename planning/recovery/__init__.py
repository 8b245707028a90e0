"""Trips and vehicles together, after Fekete, Kröller, Lorek and Pfetsch."""
