# Refreshes the pictures and tables of the documentation.
