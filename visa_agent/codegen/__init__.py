"""From a plan and model-written bodies to a project that follows the tables."""
