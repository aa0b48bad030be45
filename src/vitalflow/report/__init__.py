"""The report and the released pages, put together from the list of studies."""
