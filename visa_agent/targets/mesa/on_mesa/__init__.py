"""What the T4 functions call, built on Mesa's model, agents and spaces."""
