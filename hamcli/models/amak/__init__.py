"""The jack mackerel model `amak` and its simulators."""
