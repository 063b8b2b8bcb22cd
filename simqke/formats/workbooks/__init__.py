"""Reading a sheet of an .xlsx, .xls or .ods workbook as text, so that the readers of text files serve for it.

- `read` is the entry point. It gets the values from calamine, and selects the sheet and the cells.
- `xlsx`, `xls` and `ods` find what calamine does not report, such as error values. `marks` holds their result.
- `percentages` decides what a cell that is formatted as a percentage means.
"""
