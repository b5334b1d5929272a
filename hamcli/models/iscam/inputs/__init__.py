"""From files to a frozen stock."""
