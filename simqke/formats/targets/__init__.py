"""Reading target spectra from files.

`read` tries the formats in turn. Each format's module finds the spectra in its file, and describes each as a
`CandidateSpectrum`: the numbers, with what the header says about them. From there all formats share these steps:

    selection   picks the candidate that the options ask for
    settings    decides its axis, kind, unit and damping, from the header and the options
    build       checks its rows, and makes the `Target`, with a line that says how the file was read

The format `columns` takes any table that a person has laid out. The package `table` analyses that layout, and
`labels` and `dampings` interpret the words in it. Where the layout is unclear, `advice` adds the likeliest
ranges of cells to the refusal.
"""
