"""Finding the spectra in a text file or a sheet that a person has laid out.

    parse          finds the tables of numbers, and separates them from the text around them
    transposed     reads a table whose periods run along a row
    period_labels  reads one whose periods stand in labels such as SA(0.2)
    checks         refuses damaged rows, so that part of a table is never taken for the whole
    headings       finds each column's heading
    axes           tells the columns of periods from those of ordinates
    dampings       decides what the header says of each column's damping
    candidates     describes each column of ordinates as a `CandidateSpectrum`

`rows` holds the types that they share, and their tests of a single row. A line's index counts from 0 in the
file, a column's position from 0 among a row's cells.
"""
