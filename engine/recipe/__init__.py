"""What is pasted where, and its replay on a map."""
