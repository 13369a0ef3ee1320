"""Makes the frozen files of formats/."""
