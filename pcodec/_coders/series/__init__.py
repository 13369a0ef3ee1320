"""The series coder: its model, its trained weights, and the search that it prices."""
