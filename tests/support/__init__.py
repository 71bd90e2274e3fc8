"""What the tests share. The references here use nothing of the engine."""
