"""What the names of columns, comments and files mean."""
