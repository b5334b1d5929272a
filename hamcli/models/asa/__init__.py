"""The least-squares herring model."""
