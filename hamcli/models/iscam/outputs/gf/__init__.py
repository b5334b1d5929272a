"""What gfiscam writes."""
