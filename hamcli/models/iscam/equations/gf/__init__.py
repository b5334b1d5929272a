"""What gfiscam adds to the shared equations."""
