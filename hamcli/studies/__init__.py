"""Many fits of one or more assessments, on local processes or a cluster."""
