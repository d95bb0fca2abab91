"""A Result as people take it away: charts, Word, Excel, CSV and replay bundles."""
