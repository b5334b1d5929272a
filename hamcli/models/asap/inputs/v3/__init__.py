"""What is particular to ASAP 3."""
