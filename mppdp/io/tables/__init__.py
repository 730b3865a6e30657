"""Instances as tables: CSV files, the sheets of a workbook, or DataFrames."""
