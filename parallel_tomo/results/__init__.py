"""The one result type, with its report and its picture."""
