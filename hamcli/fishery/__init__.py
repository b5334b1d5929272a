"""What the assessment models share."""
