"""The arguments that several public functions share, in each form that they take."""
