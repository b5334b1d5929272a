"""The whole model, with no parsing and no printing."""
