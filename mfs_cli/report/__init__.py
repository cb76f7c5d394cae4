"""The report: tables, sentences, figures, the HTML page and the workbook."""
