"""From outcomes to an estimate and its error bar, and planning. Never receives the gate."""
