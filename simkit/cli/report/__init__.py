"""report.html: one offline page about a result, for people who do not run Python."""
