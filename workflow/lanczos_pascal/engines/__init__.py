"""One adapter for each method, behind one interface, and the table of what each can do."""
