"""Read tables as spreadsheets, phones and watches save them: cells, then layout, then typed columns."""
