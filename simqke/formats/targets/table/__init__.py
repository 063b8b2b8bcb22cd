"""Finding the spectra in a text file or a sheet that a person has laid out.

    parse       finds the tables of numbers, and separates them from the text around them
    labelled    reads a table whose periods run along a row, or stand in labels such as SA(0.2)
    rows        tells rows from text, and refuses damaged ones, so that part of a table is never taken for the whole
    headings    finds each column's heading
    axes        tells the columns of periods from those of ordinates
    candidates  describes each column of ordinates as a `CandidateSpectrum`

A line's index counts from 0 in the file, a column's position from 0 among a row's cells.
"""
