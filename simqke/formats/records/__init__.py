"""Reading accelerograms from files.

`read` is the entry point. It offers a file to each format in its list, and the first that recognizes the file returns
a `samples.Samples` for each component. It then applies the user's options and warns of implausible records.

- `networks` has the formats of strong-motion networks. They find their header fields with `headers`.
- `plain_table` reads any other text file or sheet, and lists its steps. These are in `leading_numbers`, `layouts`,
  `time_columns`, `header_settings` and `header_units`.
- `advice` proposes a range of cells when such a file is refused, with the settings that `block_titles` finds.
"""
