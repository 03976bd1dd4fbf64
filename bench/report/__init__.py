"""The report: one offline HTML file, built from blocks that each method supplies."""
