"""The one place that reads users' CSV files and workbooks.

Bytes become text (`decoding`), text or a workbook becomes rows (`delimited`, `workbooks`), and
rows become a `Sheet` of named columns (`reading`), which reads numbers and times from its cells.
"""
