"""The lists that pages and reports show: of results, of batches and of cells."""
