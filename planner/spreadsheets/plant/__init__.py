"""The whole plant as one workbook."""
