"""Reports, posterior files, simulated files, notices and `Results`."""
