"""`report.html`: one page that opens from disk, with a script of data for each plate."""
