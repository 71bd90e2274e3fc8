"""Cases of the shape "nanopore": a run at each voltage, and what follows from them."""
