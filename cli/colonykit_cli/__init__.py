"""The command line: commands, progress, result files and the report."""
