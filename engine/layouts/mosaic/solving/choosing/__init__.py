"""Which window each cell shows. This is settled for the whole plane before anything is cut."""
