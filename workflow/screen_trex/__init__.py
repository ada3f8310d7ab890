"""What the workflow's rules call: readers, analysis, tables, report and command line."""
