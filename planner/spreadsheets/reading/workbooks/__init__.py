"""Reading xlsx, xls and ods files, in a process of its own and without Django.

Calamine reads the values. It lays a sheet out in full, so that one far-away cell costs gigabytes,
and it gives errors as blanks. So each format is first scanned for an `Outline` of its sheets.
"""
