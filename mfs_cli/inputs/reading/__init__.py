"""Read the files that people have into series: formats, dates, layouts, then selection."""
