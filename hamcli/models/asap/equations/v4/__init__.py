"""What is particular to ASAP 4."""
