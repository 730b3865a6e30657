"""Instances as tables: CSV files, the sheets of a workbook, or DataFrames.

`spreadsheets` turns a file into rows of cells, `columns` matches its header to our names, and
`rows` reads each cell as a number or a name. Then `settings_table`, `time_windows`, `stops`,
`fleet` and `matrices` each read their part of the instance, and `read_tables` joins the parts.
"""
