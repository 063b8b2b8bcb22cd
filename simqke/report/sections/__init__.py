"""The report's sections, in the order that `page` gives. Each yields HTML, or nothing if it does not apply."""
