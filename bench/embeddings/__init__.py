"""The benchmark on neural embeddings."""
