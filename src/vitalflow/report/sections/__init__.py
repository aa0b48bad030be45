"""One section of the workflow's report per study."""
