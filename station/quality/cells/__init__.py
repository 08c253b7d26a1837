"""Single cells: their history, outliers, reference cells and the gauge study."""
