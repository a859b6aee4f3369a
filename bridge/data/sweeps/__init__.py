"""From the tables of several blocks and files to the points of one sweep."""
