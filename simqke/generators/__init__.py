"""Methods that make or fit motions. They know no files, printing or command line."""
