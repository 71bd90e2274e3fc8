"""What every layer needs: input checks, files, signals, ranks and statistics."""
