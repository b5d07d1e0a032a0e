"""Generated tables with the faults of real ones, to find where a search is slow."""
