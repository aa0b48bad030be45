"""A cohort: the recordings of a sample sheet, analysed into tables that are ready for statistics."""
