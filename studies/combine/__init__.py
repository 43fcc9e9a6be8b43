"""From the results of the cases to the findings of the study."""
