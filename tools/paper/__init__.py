"""The paper's table and figure."""
