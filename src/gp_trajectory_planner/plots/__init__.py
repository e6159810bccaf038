"""Pictures. Only this package imports Matplotlib."""
