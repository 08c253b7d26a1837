"""Reading tables of results, one row a test, under the headings that their makers gave them."""
