"""Workbooks in the formats .xlsx, .xls and .ods, as rows of cells."""
