"""iSCAM, the integrated statistical catch-age model of 2011."""
