"""Results → sentences, tables and figures. Each is written once, for the pages, the report and the command line."""
