"""Status, projections and decision tables for any model that supplies `Dynamics`."""
