"""What every evolutionary search shares: the run, the cache and the front."""
