"""The file formats of strong-motion networks and databases, a module for each."""
