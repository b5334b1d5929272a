"""Find and explain a value that is missing, extra, or read otherwise by ADMB."""
