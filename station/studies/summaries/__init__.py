"""Each study's result in words, tables and JSON, so that the commands and the pages say the same."""
