"""Pages and tidy tables of fitted assessments. Nothing here knows a model by name."""
