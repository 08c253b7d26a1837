"""Any file of rows and columns, as people save it."""
