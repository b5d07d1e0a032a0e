"""The comparison with the peers beyond 10,000 queries at k = 10."""
