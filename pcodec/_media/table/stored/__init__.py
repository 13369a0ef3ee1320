"""Groups of rows in a .pwc file, as formats/groups.md specifies them, and reading them."""
