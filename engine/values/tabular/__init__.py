"""What is done with tables: columns with empty cells and units, formulas, joins and summaries."""
