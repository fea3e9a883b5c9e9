"""Files that only `phase`, `sep` and `sources` use."""
