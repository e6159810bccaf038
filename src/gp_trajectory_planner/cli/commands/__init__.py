"""One module per command, each with a `register(app)`.

Every module here is imported on every run, so each imports heavy libraries inside its command.
"""
